"""Which columns of a table hold the channels."""

import re

from wpcc._files.cells import is_entry, is_imaginary, is_number
from wpcc._files.limits import FileError
from wpcc._files.text import Row

PARTS = {"re": 0, "real": 0, "im": 1, "imag": 1, "imaginary": 1}
INDEX_NAMES = {"", "node", "index", "id", "k", "row"}

Key = tuple[str | int, ...]  # the words and numbers of a name: Re(h_01) is ("re", "h", 1)


def key_of(name: str) -> Key:
    """Split a column's name, ignoring case and punctuation."""
    words = re.findall(r"[^\W\d_]+|\d{1,9}", name.lower())
    return tuple(int(word) if word.isdecimal() else word for word in words)


def stem_of(key: Key) -> Key:
    """Return what numbered names such as g1 and g2 have in common."""
    return tuple(word if isinstance(word, str) else 0 for word in key)


def part_of(name: str) -> tuple[Key, int] | None:
    """Return the pair that a name such as im2 belongs to, and 0 or 1 for its part."""
    key = key_of(name)
    parts = [PARTS[word] for word in key if word in PARTS]
    return (tuple(word for word in key if word not in PARTS), parts[0]) if len(parts) == 1 else None


def paired_columns(header: Row) -> list[int]:
    """Return the columns of re1, im1, re2, im2 and so on, in that order."""
    pairs: dict[Key, dict[int, int]] = {}
    for column, name in enumerate(header.cells):
        if found := part_of(name):
            key, part = found
            if pairs.setdefault(key, {}).setdefault(part, column) != column:
                raise FileError(f"row {header.number}: the column {name!r} appears twice.")
    for pair in pairs.values():
        if len(pair) == 1:
            [(part, column)] = pair.items()
            raise FileError(
                f"row {header.number}: the column {header.cells[column]!r} has no matching "
                f"{('imaginary', 'real')[part]} part. Head each pair like re1,im1."
            )
    keys = list(pairs)
    if len(set(map(stem_of, keys))) == 1:
        keys.sort()
        numbers = [word for key in keys for word in key if isinstance(word, int)]
        if len(numbers) == len(keys):
            for expected, number in enumerate(numbers, start=numbers[0]):
                if number != expected:
                    raise FileError(
                        f"row {header.number}: the pair numbered {expected} is missing. "
                        "Add it, or number the pairs without gaps."
                    )
    return [pairs[key][part] for key in keys for part in (0, 1)]


def complex_columns(header: Row | None, rows: list[Row], width: int) -> list[int]:
    """Return the columns of complex entries. Any other must be plainly something else."""
    found = {c for c in range(width) if any(is_imaginary(row.cells[c]) for row in rows)}
    if not found:
        raise FileError(
            f"row {rows[0].number}: no entry here or below is complex, and no header pairs the "
            "columns, so it is ambiguous which are real parts, imaginary parts or something else. "
            "Head them like re1,im1,re2,im2, or write entries like 1e-3+0i."
        )
    keys = [key_of(name) for name in header.cells] if header else [()] * width
    stems = {stem_of(keys[c]) for c in found}
    numbered = all(0 in stem for stem in stems)
    first, columns = min(found), []
    for c in range(width):
        cells = [row.cells[c] for row in rows]
        if c in found or (numbered and stem_of(keys[c]) in stems):
            columns.append(c)
        elif numbered or (header and header.cells[c].lower() in INDEX_NAMES and c < first):
            continue  # the header sets it apart
        elif c < first and not any(cell and is_entry(cell) for cell in cells):
            continue  # labels, or a blank margin
        elif len(cells) > 1 and all(cell[:1].isalpha() and not is_entry(cell) for cell in cells):
            continue  # notes
        elif all(map(is_number, cells)):
            raise FileError(
                f"row {rows[0].number}, column {c + 1}: this column is real throughout, so it is "
                "ambiguous whether it is a channel or, say, an index. Delete it, write its entries "
                "like 1e-3+0i, or add a header such as node,g1,g2."
            )
        else:
            columns.append(c)  # reading it will name the entry at fault
    return sorted(columns, key=keys.__getitem__) if numbered and len(stems) == 1 else columns
