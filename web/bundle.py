"""Print percodec.js: the modules of js/ and the WebAssembly, as one module that needs no other file.

usage: python web/bundle.py DECODER.wasm
"""

import base64
import json
import re
import sys
from pathlib import Path

SOURCES = Path(__file__).parent / "js"
IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w-]+\.js)";\n', re.MULTILINE)
BANNER = "/*! percodec: a decoder of .perc images. BSD-3-Clause. `make web` builds this file from web/. */"


def joined(entry: str, made: dict[str, str]) -> str:
    """A module after all that it imports, in one scope. `made` holds the modules that have no file."""
    texts: dict[str, str] = {}

    def add(name: str) -> None:
        text = made[name] if name in made else (SOURCES / name).read_text("utf-8")
        for imported in IMPORT.findall(text):
            add(imported)
        text = IMPORT.sub("", text)
        texts.setdefault(name, text if name == entry else re.sub(r"^export ", "", text, flags=re.MULTILINE))

    add(entry)
    return "\n".join(texts.values())


def bundle(wasm: bytes) -> str:
    constants = {"WASM_BASE64": base64.b64encode(wasm).decode(), "WORKER_SOURCE": joined("worker.js", {})}
    built = "".join(f"const {name} = {json.dumps(value)};\n" for name, value in constants.items())
    return f"{BANNER}\n{joined('index.js', {'built.js': built})}"


if __name__ == "__main__":
    sys.stdout.buffer.write(bundle(Path(sys.argv[1]).read_bytes()).encode())
