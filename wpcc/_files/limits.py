"""What the reader refuses, and the error it refuses with."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

MAX_BYTES = 200_000_000  # of a file, and of what a compressed MAT-file unpacks to
MAX_TEXT_BYTES = 50_000_000
MAX_ENTRIES = 10_000_000  # of one array: 160 MB as complex128
MAX_PARTS = 250_000  # arrays in one file, or chunks in one HDF5 array
MAX_DEPTH = 32  # of cells and structs inside one another


class FileError(ValueError):
    """What is wrong with a file, worded to follow its name."""


def check_size(size: int, limit: int, what: str) -> None:
    """Refuse a count of `what` that is past its limit."""
    if size > limit:
        raise FileError(
            f"too large: {size:,} {what}, and the limit is {limit:,}. "
            "Save just the channels you need in a file of their own."
        )


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse a huge array from its declared shape, before any memory is set aside for it."""
    check_size(math.prod(shape), MAX_ENTRIES, f"entries in an array of shape {shape}")


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Report a library's failure as damage to the file: they raise errors of every type."""
    try:
        yield
    except (FileError, ImportError):
        raise
    except Exception as error:
        raise FileError(f"this {kind} is truncated or corrupt ({error}).") from error
