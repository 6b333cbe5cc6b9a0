"""Recognise a channel file by its content, and return its array."""

import os
import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wpcc._files import octave
from wpcc._files.choose import choose
from wpcc._files.limits import MAX_BYTES, FileError, check_size, reading
from wpcc._files.mat import mat4_arrays, mat5_arrays
from wpcc._files.mat73 import mat73_arrays
from wpcc._files.npy import npy_arrays, npz_arrays
from wpcc._files.table import read_table
from wpcc._files.text import decode

HDF5 = b"\x89HDF\r\n\x1a\n"


def read_channels(
    path: str | os.PathLike[str], variable: str | None = None
) -> NDArray[np.complex128]:
    """Read channels from a MATLAB, Octave, NumPy or text file.

    Parameters
    ----------
    path : str or path-like
        The file. Its format is recognised from its content, whatever its extension.
    variable : str, optional
        The array to read, needed unless the file holds just one, outside any cell or struct.
        Reach into those as in MATLAB, counting from 1: ``"H{2}"``, ``"H{2,3}"``,
        ``"runs(2).H"``, ``"trace{1}.csi"``. Leave it out, and the error lists the choices.

    Returns
    -------
    numpy.ndarray
        Finite ``complex128`` entries in the shape stored: a MAT-file's axes are as MATLAB shows
        them, and a table always has two. Nothing is transposed, conjugated or rescaled.

    Raises
    ------
    ValueError
        If the file is empty, damaged, too large or ambiguous, or a value is missing, NaN or
        infinite. The message names the cause and, in a table, the row as an editor numbers it.
    ImportError
        If a v7.3 MAT-file is given and h5py (the ``hdf5`` extra) is not installed.
    OSError
        If the file cannot be opened.

    Notes
    -----
    **Arrays.** MAT-files from v4 to v7.3, the matrices in Octave's default text format,
    ``.npy`` and ``.npz``. Real and sparse arrays are converted. Nothing is ever unpickled, and no
    link to another file is followed.

    **Tables** have a row for each node, in one of two forms:

    - Complex entries, such as ``1e-3+2e-3i`` or ``(1e-3+2e-3j)``. Columns of labels are ignored,
      as is the index that pandas writes. Other real columns need a header that numbers the
      channels, such as ``node,distance,g1,g2``.
    - Pairs of columns headed like ``re1,im1``, ``h1_real,h1_imag`` or ``Re(h1),Im(h1)``, in any
      case. Other columns are ignored.

    Numbered columns are returned in the order of their numbers. Commas, semicolons, tabs, bars or
    spaces separate the cells, and the decimal mark is a point or a comma. The text may be UTF-8,
    UTF-16, UTF-32 or a Windows code page. Titles above the table, blank rows and comments that
    start with ``#`` or ``%`` are skipped. Real numbers with no such header are refused, since they
    could be real channels or real and imaginary parts.

    **Limits.** A file may have 200 MB and 250,000 arrays, nested 32 deep, and an array 10 million
    entries. A v5 to v7 MAT-file is unpacked whole, to at most 200 MB, so every array in it counts.
    A text file may have 50 MB, a million lines and a million characters in a line.

    Examples
    --------
    >>> channels = wpcc.read_channels("trace.mat", variable="trace{1}.csi")  # doctest: +SKIP
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name or a Path, not {type(path).__name__}.")
    if not isinstance(variable, str | None):
        raise TypeError(f'variable must be a name such as "H" or "H{{2}}", not {variable!r}.')
    try:
        with Path(path).expanduser().open("rb") as file:
            check_size(os.fstat(file.fileno()).st_size, MAX_BYTES, "bytes")
            data = file.read(MAX_BYTES + 1)  # a pipe does not tell its size
        check_size(len(data), MAX_BYTES, "bytes or more")
        return _as_channels(_read(data, variable))
    except FileError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from error.__cause__


def _read(data: bytes, variable: str | None) -> np.ndarray:
    if data.startswith(b"\x93NUMPY"):
        _check_unnamed(variable, "a .npy file")
        kind, arrays = ".npy file", npy_arrays
    elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        kind, arrays = ".npz file", npz_arrays
    elif data.startswith(HDF5):
        raise FileError(
            "it is HDF5 but not a MAT-file, so the order of its axes is unknown. "
            "Save it as .npy or, from Octave, with save -v7."
        )
    elif data.startswith(HDF5, 512) or data.startswith(b"MATLAB 7.3 MAT-file"):
        kind, arrays = "MAT-file", mat73_arrays
    elif data[124:128] in (b"\0\1IM", b"\1\0MI") or data.startswith(b"MATLAB 5.0 MAT-file"):
        kind, arrays = "MAT-file", mat5_arrays
    elif _is_mat4(data):
        kind, arrays = "MAT-file", mat4_arrays
    elif octave.SIGNATURE.search(text := decode(data)):
        with reading("Octave file"):
            return choose(octave.octave_arrays(text), variable)
    else:
        _check_unnamed(variable, "a text table")
        return read_table(text)
    with reading(kind):
        return choose(arrays(data), variable)


def _is_mat4(data: bytes) -> bool:
    """A v4 file has no signature. It opens with a small type code, a shape and a complex flag."""
    headers = (struct.unpack_from(order + "5I", data) for order in "<>" if len(data) >= 20)
    return any(code < 2000 and flag < 2 and 0 < name < 256 for code, _, _, flag, name in headers)


def _check_unnamed(variable: str | None, kind: str) -> None:
    if variable is not None:
        raise FileError(f"{kind} holds one array with no name: leave out variable={variable!r}.")


def _as_channels(array: np.ndarray) -> NDArray[np.complex128]:
    channels = np.array(array, dtype=np.complex128, order="C")
    if channels.size == 0:
        raise FileError(f"the array is empty: its shape is {channels.shape}.")
    if not (finite := np.isfinite(channels)).all():
        index = tuple(map(int, np.unravel_index(finite.argmin(), finite.shape)))
        raise FileError(
            f"the entry at {index}, counting from 0, is NaN or infinite: {channels[index]}."
        )
    return channels
