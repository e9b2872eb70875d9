"""Reading arrays from a zip file that may be damaged."""

import tokenize
import zipfile
import zlib

import numpy as np

from routeplan.runtime.arrays import Array

DAMAGE = (
    zipfile.BadZipFile, zlib.error, tokenize.TokenError, SyntaxError, KeyError,
    ValueError, TypeError, AttributeError, EOFError, OSError, RuntimeError, IndexError,
    OverflowError,
)  # fmt: skip
"""What reading a damaged one can raise."""


def read_array(archive: zipfile.ZipFile, name: str) -> Array:
    """Reads to the member's end, so that its checksum is checked, and trusts no stated size."""
    if archive.getinfo(f"{name}.npy").compress_type not in (
        zipfile.ZIP_STORED,
        zipfile.ZIP_DEFLATED,
    ):
        raise ValueError(f"{name} is packed in an unknown way")
    with archive.open(f"{name}.npy") as member:
        np.lib.format.read_magic(member)
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        size = archive.getinfo(member.name).file_size - member.tell()
        if dtype.hasobject or len(shape) != 1 or shape[0] * dtype.itemsize != size:
            raise ValueError(f"{name} is not a plain array of its stated size")
        return np.frombuffer(bytearray(member.read()), dtype, shape[0])
