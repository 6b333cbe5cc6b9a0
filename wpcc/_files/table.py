"""Text tables: find the header and the rows of data, then read the channels' columns."""

from collections import Counter

import numpy as np

from wpcc._files.cells import is_entry, is_imaginary, may_be_thousands, parse
from wpcc._files.columns import complex_columns, key_of, paired_columns, part_of, stem_of
from wpcc._files.limits import FileError, check_shape
from wpcc._files.text import Row, split_rows

SUMMARIES = {"total", "totals", "sum", "mean", "average"}


def read_table(text: str) -> np.ndarray:
    """Return the channels in a table, a row for each row of data."""
    rows, delimiter = split_rows(text)
    pairs = _pair_header(rows)
    header = pairs or _complex_header(rows)
    start = header.number + 1 if header else _first_data(rows).number
    data = [row for row in rows if row.number >= start and not row.comment]
    if not data:
        raise FileError(f"no rows of numbers follow the header in row {start - 1}.")
    width = _common_width(header, data)
    _check_nothing_is_lost(rows, start, header, width)
    columns = paired_columns(pairs) if pairs else complex_columns(header, data, width)
    check_shape((len(data), len(columns)))
    values = np.empty((len(data), len(columns)), complex)
    for index, row in enumerate(data):
        values[index] = [_entry(row, column, real=pairs is not None) for column in columns]
    _check_decimal_marks(data, columns, usual="," if delimiter == ";" else ".")
    return values[:, ::2] + 1j * values[:, 1::2] if pairs else values


def _is_data(row: Row) -> bool:
    """Tell a row of data, even a faulty one, from a title or a header."""
    cells = [cell for cell in row.cells if any(map(str.isalnum, cell))]
    if any(len(cell) > 1 and is_imaginary(cell) for cell in cells):
        return True
    return 2 * sum(is_entry(cell) or is_imaginary(cell) for cell in cells) > len(cells)


def _first_data(rows: list[Row]) -> Row:
    for row in rows:
        if not row.comment and _is_data(row):
            return row
    if not rows:
        raise FileError("it is empty.")
    raise FileError(
        f"no rows of numbers were found, from row {rows[0].number} on. "
        "Write entries like 1e-3+2e-3i, or head pairs of columns like re1,im1."
    )


def _pair_header(rows: list[Row]) -> Row | None:
    """Find a header like re1,im1. A title may also speak of real parts, so the fullest wins."""
    header, most = None, 0
    for row in rows[:1000]:
        if not row.comment and _is_data(row):
            if any(map(is_imaginary, row.cells)):
                return header if header and most > 1 and header.width == row.width else None
            if header:
                break
        elif (count := sum(part_of(cell) is not None for cell in row.cells)) >= max(most, 1):
            header, most = row, count
    return header


def _complex_header(rows: list[Row]) -> Row | None:
    """Find the row that names the columns of complex entries, if one does."""
    first = _first_data(rows)
    below = [row for row in rows if row.number > first.number and not row.comment]
    columns = [c for c, cell in enumerate(below[0].cells) if is_imaginary(cell)] if below else []
    names = [first.cells[c] for c in columns if c < len(first.cells)]
    if names and not any(map(is_imaginary, first.cells)):
        counting = [str(n) for n in range(len(names) + 1)]
        if names == counting[:-1] and all("j" in below[0].cells[c] for c in columns):
            return first  # pandas numbers its columns from 0
        if len(names) > 1 and names in (counting[:-1], counting[1:]):
            raise FileError(
                f"row {first.number} is ambiguous: it could number the columns or be a channel. "
                "Head the columns like g1,g2, or write its entries like 1+0i."
            )
    for row in reversed([row for row in rows if row.number < first.number]):
        stems = Counter(stem_of(key_of(cell)) for cell in row.cells if len(cell.split()) == 1)
        if any(0 in stem and len(stem) > 1 and count > 1 for stem, count in stems.items()):
            return row  # g1,g2
        if not row.comment:
            return row if row.width == first.width else None
    return None


def _common_width(header: Row | None, data: list[Row]) -> int:
    """Return the number of columns, on which every row must agree."""
    widths = Counter(row.width for row in data)
    model = header or max(data, key=lambda row: widths[row.width])
    width = model.width
    for row in data:
        if not row.width <= width <= len(row.cells):
            raise FileError(
                f"row {row.number} has {row.width} columns, but row {model.number} has {width}. "
                "Is a value missing, or split by a comma? A note must start with #."
            )
    return width


def _check_nothing_is_lost(rows: list[Row], start: int, header: Row | None, width: int) -> None:
    """Refuse a skipped row that may be a node, and a kept row that may not be one."""
    for row in rows:
        if row.comment or row is header:
            continue
        if row.number < start and row.width == width and _is_data(row):
            raise FileError(f"row {row.number} holds numbers but stands above the header.")
        if row.number >= start and row.cells[0].lower().rstrip(":") in SUMMARIES:
            raise FileError(f"row {row.number} ({row.cells[0]!r}) is not a node. Delete it.")


def _entry(row: Row, column: int, real: bool) -> complex:
    cell = row.cells[column]
    try:
        value = parse(cell)
        if real and cell[-1] in "ijIJ)":
            raise ValueError(f"{cell!r} is complex, but its header calls for one real number")
    except ValueError as error:
        raise FileError(f"row {row.number}, column {column + 1}: {error}.") from None
    return value


def _check_decimal_marks(data: list[Row], columns: list[int], usual: str) -> None:
    """The mark that is unusual for the delimiter must be the only one, and surely decimal."""

    def holding(mark: str) -> list[tuple[int, str]]:
        return [(row.number, row.cells[c]) for row in data for c in columns if mark in row.cells[c]]

    unusual = "." if usual == "," else ","
    if not (suspects := holding(unusual)):
        return
    number, cell = suspects[0]
    if others := holding(usual):
        raise FileError(
            f"row {number} has {cell!r} and row {others[0][0]} has {others[0][1]!r}, so the "
            "decimal mark is ambiguous. Use one mark throughout, and no thousands separator."
        )
    if all(may_be_thousands(cell, unusual) for _, cell in suspects):
        raise FileError(
            f"row {number}: {cell!r} is ambiguous, as {unusual!r} could mark decimals or "
            f"thousands. Write decimals with {usual!r}, and no thousands separator."
        )
