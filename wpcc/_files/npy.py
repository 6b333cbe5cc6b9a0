"""NumPy's .npy and .npz files."""

import io
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from wpcc._files.choose import Candidate, kind_of
from wpcc._files.limits import MAX_PARTS, FileError, check_size

MAX_HEADER_BYTES = 16_384


def npy_arrays(data: bytes) -> Iterator[Candidate]:
    """Yield the one array of a .npy file."""
    return _candidate("", partial(io.BytesIO, data))


def npz_arrays(data: bytes) -> Iterator[Candidate]:
    """Yield the arrays of a .npz file, unpacking only their headers."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
    check_size(len(entries), MAX_PARTS, "arrays")
    if not entries:
        raise FileError(
            "it is a zip archive with no NumPy array in it. "
            "Unpack it or, if it is a spreadsheet, save the sheet as CSV."
        )
    for entry in entries:
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise FileError("it is not compressed as numpy.savez_compressed does it. Unpack it.")
        yield from _candidate(entry.filename.removesuffix(".npy"), partial(archive.open, entry))


def _candidate(name: str, reopen: Callable[[], IO[bytes]]) -> Iterator[Candidate]:
    with reopen() as file:
        header = io.BytesIO(file.read(MAX_HEADER_BYTES))
    if npy_format.read_magic(header) == (1, 0):
        shape, _, dtype = npy_format.read_array_header_1_0(header)
    else:
        shape, _, dtype = npy_format.read_array_header_2_0(header)

    def load() -> np.ndarray:
        if dtype.hasobject:
            raise FileError(
                "the array holds pickled Python objects, which are never loaded because they "
                "can run code. Save an array of numbers instead."
            )
        with reopen() as file:
            array = npy_format.read_array(file, allow_pickle=False)
            if file.read(1):
                raise FileError("more data follows the array. Save several with numpy.savez.")
        return array

    if kind := "pickled objects, never loaded" if dtype.hasobject else kind_of(dtype):
        yield Candidate(name, shape, kind, load)
