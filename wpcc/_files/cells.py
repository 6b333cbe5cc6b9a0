"""What the text of one cell says."""

import cmath
import re

_REAL = r"(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[+-]?\d+)?"
_ENTRY = rf"[+-]?{_REAL}|(?:[+-]?{_REAL}(?:\+-|[+-])|[+-])?(?:{_REAL}\*?)?[ij]"
NUMBER = re.compile(rf"{_ENTRY}|\((?=.*[ij])(?:{_ENTRY})\)", re.IGNORECASE)
IMAGINARY = re.compile(r"[(+-]*[\d.].*(?<![a-z])[ij]\)?|[+-]?[ij]", re.IGNORECASE)
MISSING = re.compile(
    r"[(<+-]*(nan|inf|infinity|n/?a|null|none|missing)([ij]?[+-].*|[ij)>]*)|#(N/A|\S+[!?])|[-?]*"
    r"|\S+[+-](nan|inf)[ij]\)?",
    re.IGNORECASE,
)
_DATE_OR_TIME = re.compile(r"\d+([-/])\d+\1\d|\d+:\d\d")
_GROUPED = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\deE])")


def is_number(cell: str) -> bool:
    """Tell whether a cell is a real or complex number, with either decimal mark."""
    return NUMBER.fullmatch(cell) is not None


def is_imaginary(cell: str) -> bool:
    """Tell whether a cell, sound or not, ends in an imaginary part."""
    return IMAGINARY.fullmatch(cell) is not None


def is_entry(cell: str) -> bool:
    """Tell whether a cell is meant as a number, though it may be mistyped or missing."""
    if MISSING.fullmatch(cell):
        return True
    if not re.match(r"[\W_]*\d", cell) or _DATE_OR_TIME.match(cell):
        return False
    has_word = re.search(r"[^\W\d_]{2}", cell)  # as in 2.4 GHz, but also in a mistyped 1+2ii
    return not has_word or (" " not in cell and re.search(r"\d[+-]\d", cell) is not None)


def may_be_thousands(cell: str, mark: str) -> bool:
    """Tell whether every `mark` in a cell could group thousands, as in 1,234."""
    return mark not in _GROUPED.sub("", cell)


def parse(cell: str) -> complex:
    """Return the finite number in a cell, or raise a ValueError that says why there is none."""
    if is_number(cell):
        value = complex(
            cell.lower().replace(",", ".").replace("i", "j").replace("+-", "-").replace("*", "")
        )
        if cmath.isfinite(value):
            return value
        raise ValueError(f"{cell[:40]!r} is too large to be finite")
    if not cell:
        raise ValueError("the value is missing")
    if MISSING.fullmatch(cell):
        raise ValueError(f"{cell[:40]!r} is a missing or infinite value")
    raise ValueError(f"{cell[:60]!r} is not a number like 1e-3 or 1e-3+2e-3i")
