"""What the module offers besides samples, in Node."""

import base64
import io
import random
import zlib

import imagecodecs
import numpy as np
import pytest
from codec_images import SAMPLE_DIGESTS, digest
from PIL import Image, ImageOps
from web_decoder import GOLDEN, as_text, decode_in_node, in_node
from web_pictures import exif_of, with_blocks, with_header

import percodec
from percodec.codec import container

PLAIN, TINY = GOLDEN["v1-colour-uniform.perc"], GOLDEN["v1-one-pixel.perc"]


def as_pngs(files):
    convert = """({ toPng }, files) => Promise.all(files.map(async (file) =>
        Buffer.from(await toPng(Buffer.from(file, "base64"))).toString("base64")))"""
    return list(map(base64.b64decode, in_node(convert, as_text(files))))


def test_the_facts_are_those_of_the_header():
    for data, found in zip(GOLDEN.values(), decode_in_node(GOLDEN.values()), strict=True):
        file = container.read(data)
        assert (found["channels"], found["depth"]) == (file.header.channels, file.header.depth)
        assert (found["complete"], found["fullBytes"]) == (file.state == "complete", file.full_size)
        assert found["iccProfile"] == (file.header.icc_profile or b"").hex()
        assert found["exif"] == (file.header.exif or b"").hex()


def test_each_refusal_has_its_code_and_names_its_cause():
    cases = [
        (b"", "cut-header", "empty"),
        (PLAIN[:12], "cut-header", "inside its header"),
        (b"<!doctype html>", "not-perc", "not a .perc"),
        (b"\x89PRC\x02", "later-version", "version"),
        (PLAIN[:9] + b"\x55" + PLAIN[10:], "damaged", "header is damaged"),
        (PLAIN[:-1] + bytes([PLAIN[-1] ^ 1]), "damaged", "checksum"),
        (with_blocks(TINY, (1, zlib.compress(bytes(2**24 + 1), wbits=-15))), "damaged", "16 MiB"),
        (with_header(PLAIN, width=8193, height=8192), "too-many-pixels", "67,108,864"),
        (with_header(PLAIN, width=1 << 32, height=1 << 32), "too-many-pixels", "67,108,864"),
    ]
    for (_, code, cause), found in zip(cases, decode_in_node([case[0] for case in cases]), strict=True):
        assert found["code"] == code and cause in found["message"]


def test_a_picture_too_large_for_memory_is_refused_and_the_next_decodes():
    huge, after = decode_in_node([with_header(PLAIN, width=1 << 15, height=1 << 15), PLAIN], maxPixels=1e15)
    assert huge["code"] == "no-memory" and after["digest"] == SAMPLE_DIGESTS["v1-colour-uniform.perc"]


def test_any_view_of_bytes_is_taken_and_nothing_else():
    calls = """async ({ decode }, [file]) => {
        const padded = Uint8Array.from([7, ...Buffer.from(file, "base64")]), bytes = padded.slice(1);
        const reused = bytes.slice(), early = decode(reused);
        reused.fill(0);
        const calls = [early, decode(padded.subarray(1)), decode(bytes.buffer),
                       decode(new DataView(bytes.buffer)),
                       decode("a.perc"), decode(null), decode(bytes, { maxPixels: NaN })];
        const results = await Promise.allSettled(calls);
        return results.map(({ value, reason }) => (value?.data.constructor ?? reason).name);
    }"""
    deep = as_text([GOLDEN["v1-colour-16-bits.perc"]])
    assert in_node(calls, deep) == ["Uint16Array"] * 4 + ["TypeError"] * 3


def test_blocks_inflate_as_in_zlib_or_are_refused_as_in_zlib():
    dice, streams = random.Random(0), []
    text = b"".join(dice.choice([b"perc", bytes(300), dice.randbytes(9)]) for _ in range(400))
    for level, strategy in ((0, 0), (9, 0), (9, zlib.Z_FIXED), (9, zlib.Z_HUFFMAN_ONLY), (9, zlib.Z_RLE)):
        for content in (b"", text[:900], text + text[:700]):
            packer = zlib.compressobj(level, wbits=-15, strategy=strategy)
            flushed = packer.compress(content) + packer.flush(zlib.Z_SYNC_FLUSH)
            streams.append(flushed + packer.compress(content[:50]) + packer.flush())
    for stream in map(bytearray, [each for each in streams if len(each) < 1000] * 100):
        stream[dice.randrange(min(len(stream), dice.choice([60, 1000])))] ^= 1 << dice.randrange(8)
        streams.append(bytes(stream))

    def by_zlib(stream):
        try:
            return zlib.decompress(stream, wbits=-15).hex()
        except zlib.error:
            return None

    found = [each.get("iccProfile") for each in decode_in_node([with_blocks(TINY, (1, s)) for s in streams])]
    assert found == list(map(by_zlib, streams)) and 100 < found.count(None) < len(found) - 100


def test_blocks_that_do_not_bear_on_the_picture_are_skipped():
    results = decode_in_node(
        [with_blocks(TINY, (tag, zlib.compress(b"abc", wbits=-15))) for tag in (4, 5, 200)]
    )
    assert [each["digest"] for each in results] == [SAMPLE_DIGESTS["v1-one-pixel.perc"]] * 3


def test_a_png_has_the_samples_and_the_profile():
    pngs = dict(zip(GOLDEN, as_pngs(GOLDEN.values()), strict=True))
    assert {name: digest(imagecodecs.png_decode(png)) for name, png in pngs.items()} == SAMPLE_DIGESTS
    profile = container.read(GOLDEN["v1-metadata.perc"]).header.icc_profile
    assert Image.open(io.BytesIO(pngs["v1-metadata.perc"])).info["icc_profile"] == profile


@pytest.mark.parametrize("name", ["v1-alpha-lossy.perc", "v1-one-column.perc"])
def test_a_png_is_upright_but_samples_are_as_stored(name):
    exifs = [exif_of(turn, "<>"[turn % 2])[6 * (turn % 3 == 0) :] for turn in range(10)]
    files = [with_header(GOLDEN[name], exif=exif) for exif in exifs]
    results = decode_in_node(files)
    assert [each["orientation"] for each in results] == [1, *range(1, 9), 1]
    assert {each["digest"] for each in results} == {SAMPLE_DIGESTS[name]}
    for exif, png in zip(exifs, as_pngs(files), strict=True):
        stored = Image.fromarray(percodec.decode(GOLDEN[name]))
        stored.info["exif"] = exif
        assert np.array_equal(Image.open(io.BytesIO(png)), ImageOps.exif_transpose(stored))
