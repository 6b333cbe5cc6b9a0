"""MAT-files up to v7, read by SciPy."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from wpcc._files.choose import Candidate, kind_of, members
from wpcc._files.mat_check import unpacked


def mat4_arrays(data: bytes) -> Iterator[Candidate]:
    """Yield the arrays of a MAT-file in which nothing is compressed."""
    from scipy.io import loadmat

    for name, value in loadmat(io.BytesIO(data), spmatrix=False).items():
        if not name.startswith("__"):
            yield from _walk(name, value, nested=False)


def mat5_arrays(data: bytes) -> Iterator[Candidate]:
    """Yield the arrays of a v5, v6 or v7 MAT-file."""
    yield from mat4_arrays(unpacked(data))


def dense(matrix: Any) -> np.ndarray:
    """Fill in a sparse matrix. SciPy would follow a corrupt index out of its memory."""
    if matrix.format == "csc":
        matrix.check_format(full_check=True)
        if np.any(np.diff(matrix.indptr) < 0):
            raise ValueError("a sparse matrix has its columns out of order")
    return matrix.toarray()


def _walk(name: str, value: Any, nested: bool = True) -> Iterator[Candidate]:
    if hasattr(value, "toarray"):
        yield Candidate(name, value.shape, kind_of(value.dtype), partial(dense, value), nested)
    elif type(value) is not np.ndarray or value.size == 0:
        return  # an object, a function handle or []
    elif value.dtype.names:
        for record_name, record in members(name, value, "()"):
            for field in value.dtype.names:
                yield from _walk(f"{record_name}.{field}", record[field])
    elif value.dtype.hasobject:
        for cell_name, cell in members(name, value, "{}"):
            yield from _walk(cell_name, cell)
    elif kind := kind_of(value.dtype):
        yield Candidate(name, value.shape, kind, lambda: value, nested)
