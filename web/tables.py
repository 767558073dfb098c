"""Print the C definitions of what decoder/tables.h declares. The weights are the Python decoder's own files.

It needs no NumPy, so that percdec builds without percodec's dependencies.
"""

import ast
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

CODEC = Path(__file__).parents[1] / "percodec" / "codec"
STRUCT_CODES = {"|i1": "b", "<i2": "h", "<i4": "i"}


def arrays(archive: Path) -> Iterator[tuple[str, Sequence[int]]]:
    """The name and the flat entries of each array in a NumPy archive."""
    with zipfile.ZipFile(archive) as members:
        for name in members.namelist():
            data = members.read(name)
            start = 10 + int.from_bytes(data[8:10], "little")
            header = ast.literal_eval(data[10:start].decode())
            if header["fortran_order"]:
                raise ValueError(f"{name} of {archive} is stored by columns.")
            layout = f"<{math.prod(header['shape'])}{STRUCT_CODES[header['descr']]}"
            yield name.removesuffix(".npy"), struct.unpack(layout, data[start:])


def definition(kind: str, name: str, entries: Sequence[float]) -> str:
    """With its length, so that the compiler refuses a table that does not match its declaration."""
    words = (f"{float(entry).hex()}f" if kind == "float" else str(entry) for entry in entries)
    return f"const {kind} perc_{name}[{len(entries)}] = {{{','.join(words)}}};"


def definitions() -> Iterator[str]:
    contexts = dict(arrays(CODEC / "entropy" / "contexts.npz"))
    yield definition("int8_t", "table", contexts["table"])
    yield definition("int16_t", "heads", contexts["heads"])
    for name, entries in arrays(CODEC / "restoration.npz"):
        yield definition("float", name, [entry / 4096 for entry in entries])
    chances = [round(65536 / (1 + math.exp(-logit / 64))) for logit in range(-640, 641)]
    yield definition("uint16_t", "chances", chances)
    yield definition("float", "powers", [2 ** (step / 1024) for step in range(1024)])
    ones = 0xFFFFFFFF  # zlib inverts the sum before and after.
    yield definition("uint32_t", "crc_table", [zlib.crc32(bytes([byte]), ones) ^ ones for byte in range(256)])


if __name__ == "__main__":
    print('#include "../decoder/tables.h"', *definitions(), sep="\n")
