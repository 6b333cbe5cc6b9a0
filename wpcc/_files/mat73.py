"""MAT-files of v7.3: HDF5 files, in which MATLAB stores every array with its axes reversed."""

import io
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from wpcc._files.choose import Candidate, kind_of, members
from wpcc._files.limits import MAX_DEPTH, MAX_PARTS, FileError, check_shape, check_size
from wpcc._files.mat import dense

CLASSES = ("double", "single", "int", "uint", "cell", "struct")  # how the useful ones begin


def mat73_arrays(data: bytes) -> Iterator[Candidate]:
    """Yield the arrays of a v7.3 MAT-file."""
    try:
        import h5py
    except ImportError as error:
        raise ImportError(
            "A v7.3 MAT-file needs h5py (wpcc's 'hdf5' extra). Run 'pip install h5py', or save "
            "the file again in MATLAB with save(filename, 'H', '-v7')."
        ) from error
    # The file lives in memory, and closes when the last of its arrays is forgotten.
    file = h5py.File(io.BytesIO(data), "r")
    containers = set()

    def children(group: Any) -> Iterator[tuple[str, Any]]:
        for key in group:
            if not isinstance(group.get(key, getlink=True), h5py.HardLink):
                raise FileError(f"{key!r} is a link, and external links are never followed.")
            if not key.startswith("#"):  # MATLAB's own storage for cells and objects
                yield key, group[key]

    def walk(name: str, node: Any, depth: int) -> Iterator[Candidate]:
        check_size(depth, MAX_DEPTH, "levels of cells and structs")
        label = node.attrs.get("MATLAB_class", "double")
        label = label.decode() if isinstance(label, bytes) else label
        if not label.startswith(CLASSES) or node.attrs.get("MATLAB_empty"):
            return
        if "MATLAB_sparse" in node.attrs:
            parts = dict(children(node))
            shape = (int(node.attrs["MATLAB_sparse"]), parts["jc"].size - 1)
            kind = _kind(parts["data"]) if "data" in parts else "real"
            yield Candidate(name, shape, kind, partial(_sparse, parts, shape), depth > 0)
        elif isinstance(node, h5py.Group) or h5py.check_ref_dtype(node.dtype):
            if node.id in containers:
                raise ValueError("a cell or struct is stored inside itself, or twice")
            containers.add(node.id)
            for member_name, member in contents(name, node):
                yield from walk(member_name, member, depth + 1)
        elif node.size and (kind := _kind(node)):
            yield Candidate(name, node.shape[::-1], kind, partial(_read, node), depth > 0)

    def contents(name: str, node: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(node, h5py.Dataset):
            yield from follow(name, node, "{}", "")
            return
        for field, child in children(node):
            # Each field of a struct array is a table of references that is not marked as a cell.
            is_table = isinstance(child, h5py.Dataset) and h5py.check_ref_dtype(child.dtype)
            if is_table and "MATLAB_class" not in child.attrs:
                yield from follow(name, child, "()", f".{field}")
            else:
                yield f"{name}.{field}", child

    followed = 0

    def follow(name: str, table: Any, brackets: str, field: str) -> Iterator[tuple[str, Any]]:
        nonlocal followed
        followed += table.size
        check_size(followed, MAX_PARTS, "arrays")
        for member_name, reference in members(name, _read(table), brackets):
            yield member_name + field, file[reference]

    for name, node in children(file):
        yield from walk(name, node, 0)


def _kind(dataset: Any) -> str:
    dtype = dataset.dtype
    if dtype.names == ("real", "imag") and kind_of(dtype[0]) == kind_of(dtype[1]) == "real":
        return "complex"
    return kind_of(dtype)


def _read(dataset: Any) -> np.ndarray:
    if dataset.external or dataset.is_virtual:
        raise FileError("the array is kept in external files, which are never opened.")
    check_shape(dataset.shape[::-1])
    if dataset.chunks:  # a chunk is unpacked whole, however little of it the array uses
        check_shape(dataset.chunks)
        counts = (-(-n // step) for n, step in zip(dataset.shape, dataset.chunks, strict=True))
        check_size(math.prod(counts), MAX_PARTS, "chunks in one array")
    stored = np.asarray(dataset[()]).T
    return stored["real"] + 1j * stored["imag"] if stored.dtype.names else stored


def _sparse(parts: dict[str, Any], shape: tuple[int, int]) -> np.ndarray:
    from scipy.sparse import csc_array

    if "data" not in parts:
        return np.zeros(shape)
    if not all(_kind(part) for part in parts.values()):
        raise ValueError("a sparse matrix holds something other than numbers")
    return dense(csc_array(tuple(_read(parts[key]) for key in ("data", "ir", "jc")), shape=shape))
