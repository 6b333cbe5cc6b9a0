"""The text that Octave's ``save`` writes by default, often under the name of a MAT-file."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from wpcc._files.choose import Candidate
from wpcc._files.limits import FileError

SIGNATURE = re.compile(r"^# name: .*\n# type: ", re.MULTILINE)
MATRIX = re.compile(r"(global )?(float |complex |u?int\d+ )*(matrix|scalar)")


def octave_arrays(text: str) -> Iterator[Candidate]:
    """Yield the matrices of the file. Each has lines like ``# rows: 4``, then its entries."""
    for block in re.split(r"^# name: ", text, flags=re.MULTILINE)[1:]:
        name, _, block = block.partition("\n")
        notes = dict(re.findall(r"^# (\w+): (.*)", block, flags=re.MULTILINE))
        if notes["type"].endswith(("string", "bool", "bool matrix")):
            continue
        if not MATRIX.fullmatch(notes["type"]):
            raise FileError(
                f"{name!r} is of type {notes['type']!r}, and only full matrices are read from "
                "Octave's text format. Save the file again with save -v7."
            )
        words = re.sub(r"#.*", "", block).split()
        if axes := int(notes.get("ndims", 0)):  # the shape, then the entries column by column
            shape, words = tuple(map(int, words[:axes])), words[axes:]
        else:
            shape = (int(notes.get("rows", 1)), int(notes.get("columns", 1)))
        if all(shape):
            kind = "complex" if "complex" in notes["type"] else "real"
            yield Candidate(name, shape, kind, partial(_load, words, shape, by_column=axes > 0))


def _load(words: list[str], shape: tuple[int, ...], by_column: bool) -> np.ndarray:
    if any(word.startswith("(") != word.endswith(")") for word in words):
        raise ValueError("an entry is incomplete")
    parts = (re.sub(r"\bNA\b", "NaN", word).strip("()").split(",") for word in words)
    entries = [complex(*map(float, part)) for part in parts]
    return np.reshape(entries, shape, order="F" if by_column else "C")
