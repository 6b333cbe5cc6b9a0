"""Name the arrays in a file as MATLAB would, and load the one that is asked for."""

import re
from collections.abc import Callable, Iterable, Iterator
from math import prod
from typing import Any, NamedTuple

import numpy as np

from wpcc._files.limits import FileError, check_shape

MAX_LISTED = 12


class Candidate(NamedTuple):
    """An array that could be the channels. Nothing is read until `load` is called."""

    name: str
    shape: tuple[int, ...]
    kind: str  # "complex", "real", or why it cannot be read
    load: Callable[[], Any]
    nested: bool = False


def kind_of(dtype: np.dtype) -> str:
    """Return "complex" or "real", or "" for what is not a number."""
    return "complex" if dtype.kind == "c" else "real" if dtype.kind in "iuf" else ""


def members(name: str, array: np.ndarray, brackets: str) -> Iterator[tuple[str, Any]]:
    """Name and yield the members of a cell array (brackets "{}") or a struct array ("()")."""
    for count, member in enumerate(array.ravel(order="F")):
        is_vector = array.size in array.shape
        index = [count] if is_vector else np.unravel_index(count, array.shape, order="F")
        subscript = brackets[0] + ",".join(str(i + 1) for i in index) + brackets[1]
        yield name if brackets == "()" and array.size == 1 else name + subscript, member


def choose(candidates: Iterable[Candidate], variable: str | None) -> np.ndarray:
    """Load the candidate called `variable` or, with no name given, the only one."""
    found = []
    for candidate in candidates:
        if variable is not None and candidate.name in (variable, variable.replace(" ", "")):
            return _load(candidate)
        found.append(candidate)
    if not found:
        raise FileError("it holds no array of numbers (text, logicals and objects do not count).")
    if variable is None:
        if len(found) == 1 and not found[0].nested:
            return _load(found[0])
        raise FileError(f"say which array holds the channels. {_menu(found)}")
    starts = tuple(variable + mark for mark in "{(.")
    if inside := [candidate for candidate in found if candidate.name.startswith(starts)]:
        raise FileError(f"{variable!r} is a cell or struct, not one array. {_menu(inside)}")
    raise FileError(f"it holds no array of numbers called {variable!r}. {_menu(found)}")


def _load(candidate: Candidate) -> np.ndarray:
    check_shape(candidate.shape)
    return candidate.load()


def _menu(found: list[Candidate]) -> str:
    """List the likeliest arrays first; in a long list, one line stands for a whole cell array."""
    families: dict[str, list[Candidate]] = {}
    for candidate in found:
        family = candidate.name
        if len(found) > MAX_LISTED:
            family = re.sub(r"[{(][\d,]+[})]", "{}", family)
        families.setdefault(family, []).append(candidate)
    ranked = sorted(families.values(), key=lambda f: (f[0].kind != "complex", -prod(f[0].shape)))
    lines = [f'Pick one by name, as in variable="{ranked[0][0].name}":']
    for first, *rest in ranked[:MAX_LISTED]:
        others = f" (and {len(rest):,} more, up to {rest[-1].name})" if rest else ""
        lines.append(f"{first.name}  {first.shape} {first.kind}{others}")
    if hidden := sum(len(family) for family in ranked[MAX_LISTED:]):
        lines.append(f"and {hidden:,} more")
    return "\n  ".join(lines)
