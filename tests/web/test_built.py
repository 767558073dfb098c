"""percdec and the npm package. They need a compiler and npm, so only `make test-web` runs these."""

import json
import subprocess
from pathlib import Path

import imagecodecs
import pytest
from codec_images import digest
from web_decoder import GOLDEN, ROOT, golden_prefixes, python_outcome

import percodec

pytestmark = pytest.mark.built

PLAIN = GOLDEN["v1-colour-uniform.perc"]
USER = """
import { decode, toPng, PercError } from "percodec";

export async function describe(bytes: Uint8Array) {
  const picture = await decode(bytes, { maxPixels: 1e6 });
  const deep: Uint16Array | null = picture.depth === 16 ? picture.data : null;
  const png = new Blob([await toPng(bytes)]);
  const code = await decode(bytes.subarray(0, 9)).catch((error) => error instanceof PercError && error.code);
  return [picture.width, picture.height, deep?.length, png.size > 2 * picture.data.length, code];
}

export const limit = (): number => document.createElement("perc-image").maxBytes;
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def call(*command, code=0, given=b""):
    done = subprocess.run(command, input=given, capture_output=True, timeout=300)
    assert code in (None, done.returncode), done.stdout + done.stderr
    return done


def percdec(*arguments, **options):
    return call(ROOT / "web" / "build" / "percdec", *arguments, **options)


def test_percdec_gives_pythons_samples():
    for data in golden_prefixes():
        png = percdec("-", "-", given=data, code=None).stdout
        pixels = imagecodecs.png_decode(png) if png else None
        assert ([*pixels.shape[:2], digest(pixels)] if png else None) == python_outcome(data)


def test_percdec_reads_a_long_file_and_says_when_it_is_cut(samples):
    data = percodec.encode(samples / "chelsea.png", lossless=True)
    Path("a.perc").write_bytes(data)
    assert len(data) > 1 << 17 and percdec("a.perc", "a.png").stderr == b""
    assert digest(imagecodecs.imread("a.png")) == digest(percodec.decode(data))
    assert f"cut short at 9999 of {len(data)}".encode() in percdec("-", "-", given=data[:9999]).stderr


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        ("a.perc mine.png", 1, "exists"),
        ("a.perc out.jpg", 1, "must end in .png"),
        ("absent.perc out.png", 1, "absent.perc: No such file"),
        (". out.png", 1, "directory"),
        ("mine.png out.png", 1, "not a .perc"),
        ("--max-pixels 9 a.perc out.png", 1, "--max-pixels"),
        ("--max-pixels -9 a.perc out.png", 2, "usage"),
        ("a.perc", 2, "usage"),
    ],
)
def test_percdec_names_the_cause_and_writes_nothing(arguments, code, cause):
    Path("a.perc").write_bytes(PLAIN)
    Path("mine.png").write_text("mine")
    assert cause.encode() in percdec(*arguments.split(), code=code).stderr
    assert sorted(map(str, Path().iterdir())) == ["a.perc", "mine.png"]
    assert Path("mine.png").read_text() == "mine"


def test_the_packed_package_installs_and_serves_a_typed_program():
    (packed,) = json.loads(call("npm", "pack", "--json", ROOT / "web" / "dist").stdout)
    assert packed["version"] == percodec.__version__
    names = {each["path"] for each in packed["files"]}
    assert names == {"LICENSE", "README.md", "package.json", "percodec.d.ts", "percodec.js"}
    Path("package.json").write_text('{"type": "module"}')
    call("npm", "install", "--no-audit", "--no-fund", f"./{packed['filename']}", "typescript@5.9")
    Path("user.ts").write_text(USER)
    call("node_modules/.bin/tsc", "--strict", "--module", "nodenext", "--lib", "es2022,dom", "user.ts")
    script = """import { describe } from "./user.js"; import { readFileSync } from "node:fs";
        console.log(JSON.stringify(await describe(readFileSync(0))));"""
    data = GOLDEN["v1-colour-16-bits.perc"]
    found, pixels = call("node", "--input-type=module", "--eval", script, given=data), percodec.decode(data)
    assert json.loads(found.stdout) == [*pixels.shape[1::-1], pixels.size, True, "cut-header"]
