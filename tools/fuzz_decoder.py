"""Decode many made-up .perc files. Each must give a picture of its stated size, or a percodec.Error.

usage: NUMBA_BOUNDSCHECK=1 python tools/fuzz_decoder.py COUNT [SEED]

Most get correct checksums after they are mutated, so that they reach the kernels.
"""

import random
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

import percodec
from percodec.codec import container
from percodec.codec.geometry import GROUP

GOLDEN = Path(__file__).parent.parent / "tests" / "codec" / "golden"
MAX_PIXELS = 1 << 16


def mutated(data: bytes, dice: random.Random) -> bytes:
    changed = bytearray(data)
    for _ in range(dice.randint(1, 4)):
        start, length = dice.randint(0, len(changed)), dice.choice((0, 1, 1, 4, 40))
        filler = dice.choice((dice.randbytes(40), bytes(40), b"\xff" * 40))
        changed[start : start + length] = filler[: dice.choice((length, 0, 1))]
    return bytes(changed[: dice.choice((None, dice.randint(0, len(changed))))])


def random_steps(dice: random.Random) -> container.Steps:
    base = dice.choice((-32768, 32767, dice.randint(-32768, 32767), dice.randint(0, 6000)))
    return container.Steps(base, tuple(dice.randint(-128, 127) for _ in range(5)))


def random_header(dice: random.Random) -> container.Header:
    sides = [dice.randint(1, dice.choice((3, 12, 70))) for _ in range(2)]
    if dice.random() < 0.02:
        sides = dice.sample([dice.randint(GROUP - 2, GROUP + 70), dice.randint(1, 5)], 2)
    header = container.Header(*sides, dice.randint(1, 4), dice.choice((8, 16)), dice.random() < 0.5)
    if dice.random() < 0.7:
        header = replace(header, luma=random_steps(dice))
        header = replace(header, chroma=random_steps(dice) if header.colours == 3 else None)
    lossy_alpha = header.channels > header.colours and dice.random() < 0.5
    return replace(header, alpha=random_steps(dice) if lossy_alpha else None)


def made_up(seeds: list[bytes], dice: random.Random) -> bytes:
    data, way = dice.choice(seeds), dice.random()
    if way < 0.25:
        return mutated(data[:60], dice) + data[60:]
    file = container.read(data)
    payload = mutated(file.payload[:600], dice) if way < 0.7 else dice.randbytes(dice.randint(0, 300))
    return container.write(file.header if way < 0.35 else random_header(dice), payload)


def decodes(data: bytes) -> bool:
    try:
        pixels = percodec.decode(data, max_pixels=MAX_PIXELS)
    except percodec.Error:
        return False
    header = container.read(data).header
    if pixels.shape[:2] != (header.height, header.width):
        raise AssertionError(f"The picture's shape is {pixels.shape}.")
    return True


def main(count: int, seed: int = 0) -> None:
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", percodec.Notice)
    dice, seeds = random.Random(seed), [path.read_bytes() for path in sorted(GOLDEN.glob("*.perc"))]
    for data in seeds:
        percodec.decode(data)  # Compiles the kernels, so that the slowest time below is a file's.
    pictures, slowest = 0, 0.0
    for _ in range(count):
        data, start = made_up(seeds, dice), time.process_time()
        try:
            pictures += decodes(data)
        except Exception as error:
            error.add_note(f"The file, in hexadecimal: {data.hex()}")
            raise
        slowest = max(slowest, time.process_time() - start)
    print(
        f"{count:,} files: {pictures:,} decoded and the rest were refused. The slowest took {slowest:.2f} s."
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
