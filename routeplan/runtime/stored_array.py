"""An array that stays in a zip file, from which only the blocks that are asked for are read."""

import struct
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.runtime.arrays import Array

BLOCK = 4096
"""In elements. Each block has its own checksum."""
_LOCAL_HEADER = struct.Struct("<26xHH")


def checksums(values: Array) -> Array:
    blocks = (np.ascontiguousarray(values[at : at + BLOCK]) for at in range(0, len(values), BLOCK))
    return np.array([zlib.crc32(block.view(np.uint8).data) for block in blocks], np.uint32)


class StoredArray:
    """It takes a slice or an array of indices. Damage raises a `ValueError` or an `IndexError`."""

    def __init__(self, path: Path, member: zipfile.ZipInfo, sums: Array) -> None:
        with path.open("rb") as file:
            file.seek(member.header_offset)
            file.seek(sum(_LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))), 1)
            start = file.tell()
            np.lib.format.read_magic(file)
            shape, _, self.dtype = np.lib.format.read_array_header_1_0(file)
            self._offset = file.tell()
        size = member.file_size - (self._offset - start)
        if self.dtype.hasobject or len(shape) != 1 or shape[0] * self.dtype.itemsize != size:
            raise ValueError(f"{member.filename} is not a plain array of its stated size")
        if len(sums) != -(-shape[0] // BLOCK) or self._offset + size > path.stat().st_size:
            raise ValueError(f"{member.filename} is cut short")
        self._path, self._name, self._length, self._sums = path, member.filename, shape[0], sums

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, wanted: Any) -> Array:
        if isinstance(wanted, slice):
            start, end, _ = wanted.indices(len(self))
            values = self._blocks(np.arange(start // BLOCK, -(-end // BLOCK)))
            return values[start % BLOCK :][: max(end - start, 0)]
        if len(wanted) and not 0 <= wanted.min() <= wanted.max() < len(self):
            raise IndexError(f"an index is beyond {self._name}")
        is_read = np.bincount(wanted // BLOCK) > 0
        place = (np.cumsum(is_read) - 1)[wanted // BLOCK] * BLOCK + wanted % BLOCK
        return self._blocks(np.flatnonzero(is_read))[place]

    def _blocks(self, numbers: Array) -> Array:
        size, done = BLOCK * self.dtype.itemsize, 0
        data = np.empty(len(numbers) * size, np.uint8)
        with self._path.open("rb", buffering=0) as file:
            for number in numbers.tolist():
                length = min(size, len(self) * self.dtype.itemsize - number * size)
                file.seek(self._offset + number * size)
                block, done = data[done : done + length].data, done + length
                if file.readinto(block) != length or zlib.crc32(block) != self._sums[number]:
                    raise ValueError(f"{self._name} fails its checksum")
        return data[:done].view(self.dtype)
