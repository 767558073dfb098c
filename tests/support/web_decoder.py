"""Runs the built module of web/ in Node, and says what the Python decoder makes of the same files."""

import base64
import json
import os
import shutil
import subprocess
import warnings
from pathlib import Path

import playwright
import pytest
from codec_images import digest

import percodec

ROOT = Path(__file__).parents[2]
MODULE = ROOT / "percodec" / "viewer" / "percodec.js"
GOLDEN = {path.name: path.read_bytes() for path in sorted((ROOT / "tests/codec/golden").glob("*.perc"))}

# The same text runs in Node, in a page and in a worker.
DESCRIBE = """async (percodec, files, options) => {
  const hex = (bytes) => Array.from(new Uint8Array(bytes), (n) => n.toString(16).padStart(2, "0")).join("");
  const results = [];
  for (const file of files) {
    try {
      const bytes = Uint8Array.from(atob(file), (letter) => letter.charCodeAt(0));
      const { data, iccProfile, exif, ...facts } = await percodec.decode(bytes, options);
      const digest = hex(await crypto.subtle.digest("SHA-256", data));
      results.push({ ...facts, digest, iccProfile: hex(iccProfile ?? 0), exif: hex(exif ?? 0) });
    } catch (error) {
      if (!(error instanceof percodec.PercError)) throw error;
      results.push({ code: error.code, message: error.message });
    }
  }
  return results;
}"""


def as_text(files):
    return [base64.b64encode(data).decode() for data in files]


def in_node(function, *arguments):
    """Call a JavaScript function with the module and `arguments`. Playwright has a Node of its own."""
    driver = Path(playwright.__file__).parent / "driver"
    node = shutil.which("node", path=driver) or shutil.which("node")
    if node is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("There is no Node.")
    script = f"""
        import {{ json }} from "node:stream/consumers";
        const [source, ...rest] = await json(process.stdin);
        const percodec = await import(`data:text/javascript;base64,${{source}}`);
        console.log(JSON.stringify(await ({function})(percodec, ...rest)));"""
    given = json.dumps([*as_text([MODULE.read_bytes()]), *arguments])
    command = [node, "--input-type=module", "--eval", script]
    done = subprocess.run(command, input=given, capture_output=True, encoding="utf-8", timeout=300)
    assert done.returncode == 0, done.stderr[-2000:]
    return json.loads(done.stdout)


def decode_in_node(files, **options):
    return in_node(DESCRIBE, as_text(files), options)


def outcome(result):
    """A result of DESCRIBE, in the form that `python_outcome` gives."""
    return None if "code" in result else [result[name] for name in ("height", "width", "digest")]


def python_outcome(data, **options):
    with warnings.catch_warnings(action="ignore", category=percodec.Notice):
        try:
            pixels = percodec.decode(data, **options)
        except percodec.Error:
            return None
    return [*pixels.shape[:2], digest(pixels)]


def golden_prefixes():
    """Each golden file, cut in and just after its header, all along its payload, and not at all."""
    for data in GOLDEN.values():
        start = percodec.info(data).header_bytes
        cuts = {*range(start - 1, start + 6), *range(start, len(data), 1 + len(data) // 9), len(data) - 1}
        yield from (data[:cut] for cut in sorted(cuts | {len(data)}))
