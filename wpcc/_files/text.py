"""From the bytes of a text file to rows of cells."""

import codecs
import csv
import re
from typing import NamedTuple

from wpcc._files.cells import is_number
from wpcc._files.limits import MAX_ENTRIES, MAX_TEXT_BYTES, FileError, check_size

MAX_LINES = MAX_LINE_LENGTH = 1_000_000
DELIMITERS = "\t;,| "  # the first wins a tie; a space stands for any run of white space
COMMENT = re.compile(r"\s*(?!#(N/A|[A-Z/0]+[!?]|#+[,;\t]))[#%]+")  # not #N/A, #DIV/0! or ####
SPACED_SIGN = re.compile(r"(?<=[\d.]) ([+-]) +(?=[\d.,]+(e[+-]?\d+)?[ij]\b)", re.IGNORECASE)


class Row(NamedTuple):
    """A line of a table that is not blank."""

    number: int  # from 1, as an editor or a spreadsheet counts
    cells: list[str]
    comment: bool = False

    @property
    def width(self) -> int:
        """The number of cells up to the last that is filled."""
        return next(n for n in range(len(self.cells), 0, -1) if self.cells[n - 1])


def decode(data: bytes) -> str:
    """Decode a file, with every line ending in a plain newline."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:200]:  # UTF-16 with no mark: digits have a zero byte on one side
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    else:
        encoding = "utf-8"
    # Other code pages differ from UTF-8 only in labels, and a spoilt number will not parse.
    text = data.decode(encoding, errors="replace").removesuffix("\x1a")
    start = text[:2000]
    if re.search(r"[\x00-\x08]", start) or (0 in data[:200] and not re.search(r"\d.?\d|\n", start)):
        raise FileError(
            "it is corrupt, or is not a MAT-file, a NumPy file or a text table. "
            "Unpack an archive first; save a spreadsheet as CSV; in Octave, use save -v7."
        )
    check_size(len(data), MAX_TEXT_BYTES, "bytes of text (.npy and .mat files may be larger)")
    text = re.sub("[\ufeff\u200b]", "", text).replace("\u2212", "-").replace("\xa0", " ")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def split_rows(text: str) -> tuple[list[Row], str]:
    """Return the rows and their delimiter: the one that makes the most of the text into numbers."""
    check_size(text.count("\n"), MAX_LINES, "lines")
    check_size(max(map(text.count, "\t;,|")), MAX_ENTRIES, "cells")
    lines = SPACED_SIGN.sub(r"\1", text).split("\n")  # 1 + 2i is one entry
    check_size(max(map(len, lines)), MAX_LINE_LENGTH, "characters in one line")
    comments = []
    for index, line in enumerate(lines):
        if mark := COMMENT.match(line):  # numpy.savetxt writes its header as a comment
            comment, lines[index] = line[mark.end() :], ""
            if re.match(r"\d+\s*[,;\t|]", comment):
                raise FileError(
                    f"row {index + 1} is ambiguous: it could be a comment or a labelled node. "
                    f"Put a space after the {mark[0].strip()} to skip it, or delete the sign."
                )
            own = next(d for d in DELIMITERS if d in comment or d == " ")
            cells = [cell.strip() for cell in comment.split(own.strip(" ") or None)]
            comments.append(Row(index + 1, cells, comment=True))
    sample = [line[:2000] for line in lines if line.strip()][-50:]
    delimiter = max(
        (d for d in DELIMITERS if d == " " or any(d in line for line in sample)),
        key=lambda d: sum(
            len(cell) + 1
            for line in sample
            for part in line.split(d.strip(" ") or None)
            if is_number(cell := part.strip(' "'))
        ),
    )
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, start = [], 1
    try:
        for cells in reader:
            if reader.line_num > start:
                _check_quotes(lines[start - 1 : reader.line_num], start, delimiter)
            rows.append(Row(start, [cell.strip() for cell in cells]))
            start = reader.line_num + 1
    except csv.Error as error:
        raise FileError(f"row {start} cannot be split into cells ({error}).") from error
    return sorted(row for row in rows + comments if any(row.cells)), delimiter


def _check_quotes(lines: list[str], start: int, delimiter: str) -> None:
    """A quoted note may run over several lines, but a stray quote must not swallow rows."""
    numbers = [sum(map(is_number, line.split(delimiter))) for line in lines]
    if "".join(lines).count('"') % 2 or sum(count > 1 for count in numbers) > 1:
        raise FileError(f"row {start} opens a quotation mark that it does not close.")
