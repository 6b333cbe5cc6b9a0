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
    check_shape((len(data), width))
    columns = paired_columns(pairs) if pairs else complex_columns(header, data, width)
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
            continue
        count = sum(part_of(cell) is not None for cell in row.cells)
        if count and (not header or (count, not row.comment) >= (most, not header.comment)):
            header, most = row, count
    return header


def _complex_header(rows: list[Row]) -> Row | None:
    """Find the row that names the columns of complex entries, if one does."""
    first = _first_data(rows)
    second = next((row for row in rows if row.number > first.number and not row.comment), None)
    if second and not any(map(is_imaginary, first.cells)):
        names = _above_entries(first, second)
        counting = [str(n) for n in range(len(names) + 1)]
        if names and names == counting[:-1] and second.cells[-1].endswith(("j", "j)")):
            return first  # pandas numbers its columns from 0
        if len(names) > 1 and names in (counting[:-1], counting[1:]):
            raise FileError(
                f"row {first.number} is ambiguous: it could number the columns or be a channel. "
                "Head the columns like g1,g2, or write its entries like 1+0i."
            )
    for row in reversed([row for row in rows if row.number < first.number]):
        stems = Counter(stem_of(key_of(cell)) for cell in row.cells if " " not in cell)
        numbered = any(0 in stem and len(stem) > 1 and n > 1 for stem, n in stems.items())  # g1,g2
        if row.width == first.width and (numbered or not row.comment):
            names = _above_entries(row, first)
            if names and 2 * sum(bool(name) and is_entry(name) for name in names) >= len(names):
                raise FileError(
                    f"row {row.number} is ambiguous: it could be a title or a faulty channel. "
                    "Mend its entries, or start it with # to skip it."
                )
            return row
        if numbered and not row.comment:
            return row
    return None


def _above_entries(upper: Row, lower: Row) -> list[str]:
    """Return the cells of one row that stand above the complex entries of another."""
    pairs = zip(upper.cells, lower.cells, strict=False)
    return [above for above, below in pairs if is_imaginary(below)]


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
