import threading
import time
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from web_decoder import MODULE

TYPES = {"html": "text/html", "js": "text/javascript"}


@dataclass
class Site:
    """A local server. It trickles the files in `holds`, and pauses at that byte until `release` is set."""

    url: str = ""
    files: dict = field(default_factory=lambda: {"percodec.js": MODULE.read_bytes()})
    headers: dict = field(default_factory=dict)
    holds: dict = field(default_factory=dict)
    release: threading.Event = field(default_factory=threading.Event)
    hangs_up: bool = False  # At the pause, instead of going on.
    honours_ranges: bool = True
    requests: list = field(default_factory=list)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site, name, wanted = self.server.site, self.path[1:], self.headers["Range"]
        if name.endswith(".perc"):
            site.requests.append((name, wanted))
        if name not in site.files:
            return self.send_error(404)
        whole, ranged = site.files[name], wanted and site.honours_ranges
        body = whole[: int(wanted.split("-")[1]) + 1] if ranged else whole
        headers = {
            "Content-Length": len(body),
            "Content-Type": TYPES.get(name.split(".")[-1], "image/x-perc"),
        }
        if ranged:
            headers["Content-Range"] = f"bytes 0-{len(body) - 1}/{len(whole)}"
        self.send_response(206 if ranged else 200)
        for header, value in (headers | site.headers | {"Cache-Control": "no-store"}).items():
            self.send_header(header, value)
        self.end_headers()
        hold = site.holds.get(name, 0)
        for start in range(0, hold, 200):
            self.wfile.write(body[start : min(start + 200, hold)])
            time.sleep(0.05)
        if not hold or (site.release.wait() and not site.hangs_up):
            self.wfile.write(body[hold:])

    def log_message(self, *_):
        pass


@pytest.fixture
def site():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.site = Site(f"http://127.0.0.1:{server.server_port}/")
        server.handle_error = lambda *_: None  # A browser hangs up once it has enough.
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server.site
        server.site.release.set()
        server.shutdown()
