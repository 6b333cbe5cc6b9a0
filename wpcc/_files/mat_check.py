"""Check a v5 to v7 MAT-file before SciPy, which believes every size and type that it is told.

After its header, the file is a run of elements: a type, a length, then that many bytes.
A matrix is itself such a run: its flags, its shape, its name, then numbers or further matrices.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from wpcc._files.limits import MAX_BYTES, MAX_DEPTH, MAX_PARTS, check_shape, check_size

HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15  # types of element
PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # the types that hold numbers or text
CELL, STRUCT, OBJECT, CHAR, SPARSE, FUNCTION, OPAQUE = 1, 2, 3, 4, 5, 16, 17  # classes of matrix
LOGICAL, COMPLEX = 0x200, 0x800  # flags


def unpacked(data: bytes) -> bytes:
    """Return the file uncompressed, keeping only variables that could hold channels."""
    if data[126:HEADER_BYTES] not in (b"IM", b"MI"):
        raise ValueError("its header is incomplete")
    checker = _Checker("<" if data[126:HEADER_BYTES] == b"IM" else ">")
    kept: list[bytes | memoryview] = [data[:HEADER_BYTES]]
    for kind, body in checker.elements(memoryview(data)[HEADER_BYTES:]):
        if kind == COMPRESSED:
            kind, body = next(checker.elements(checker.inflate(body)))
        if kind != MATRIX:
            raise ValueError("a variable is not a matrix")
        flags = checker.integer(body[8:])
        if not flags & LOGICAL and flags & 0xFF not in (OBJECT, CHAR, FUNCTION, OPAQUE):
            checker.count(1)
            checker.matrix(body, depth=0)
            kept += [struct.pack(checker.order + "II", MATRIX, len(body)), body]
    return b"".join(kept)


class _Checker:
    """Walks the elements of one file, keeping count of what they would take to load."""

    def __init__(self, order: str) -> None:
        self.order = order
        self.bytes = self.arrays = 0

    def integer(self, body: memoryview) -> int:
        return struct.unpack_from(self.order + "I", body)[0]

    def count(self, arrays: int, size: int = 0) -> None:
        self.arrays += arrays
        self.bytes += size
        check_size(self.arrays, MAX_PARTS, "arrays")
        check_size(self.bytes, MAX_BYTES, "bytes when unpacked")

    def inflate(self, body: memoryview) -> memoryview:
        size = 8 + self.integer(memoryview(zlib.decompressobj().decompress(body[:4096], 8))[4:])
        self.count(0, size)
        stream = zlib.decompressobj()
        inflated = stream.decompress(body, size + 8)
        if not stream.eof:
            raise ValueError("a compressed variable is not of the length it declares")
        return memoryview(inflated)

    def elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        while data:
            kind, size = struct.unpack_from(self.order + "II", data)
            start, end = 8, 8 + size + (0 if kind == COMPRESSED else -size % 8)
            if kind >> 16:  # up to four bytes share one word with their type and length
                kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
            if start + size > min(end, len(data)):
                raise ValueError("a variable ends early")
            yield kind, data[start : start + size]
            data = data[end:]

    def matrix(self, body: memoryview, depth: int) -> None:
        check_size(depth, MAX_DEPTH, "levels of cells and structs")
        if not body:
            return
        parts = self.elements(body)

        def plain() -> memoryview:
            kind, content = next(parts, (0, body))
            if kind not in PLAIN:
                raise ValueError("a matrix lacks one of its parts")
            return content

        flags, _ = struct.unpack(self.order + "II", plain())
        category, dimensions, _name = flags & 0xFF, plain(), plain()
        if category == OPAQUE:  # has three names and no shape
            plain()
        if category in (OPAQUE, FUNCTION):
            children = 1
        else:
            shape = struct.unpack(f"{self.order}{len(dimensions) // 4}I", dimensions)
            if not shape:
                raise ValueError("a matrix has no shape")
            children = math.prod(shape)
            if category != SPARSE:
                check_shape(shape)
        if category in (STRUCT, OBJECT):
            if category == OBJECT:
                plain()
            name_length = self.integer(plain())
            fields = len(plain()) // max(name_length, 1)
            self.count(children)
            children *= fields
        elif category not in (CELL, FUNCTION, OPAQUE):
            sizes = [len(plain()) for _ in range(3 if category == SPARSE else 1)]
            if flags & COMPLEX:
                plain()
            if category == CHAR and not sizes[0]:  # SciPy fills it with spaces
                self.count(0, 4 * children)
            children = 0
        self.count(children)
        for _ in range(children):
            kind, child = next(parts, (0, body))
            if kind != MATRIX:
                raise ValueError("a cell or struct lacks one of its members")
            self.matrix(child, depth + 1)
        if next(parts, None):
            raise ValueError("a matrix has a part too many")
