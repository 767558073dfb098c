"""The study's web server. Every address starts with the token, and none names a file."""

import ipaddress
import logging
import os
import secrets
import socket
import threading
from dataclasses import asdict
from pathlib import Path
from typing import Any

from percodec.errors import Error
from percodec.evaluation.study.pairs import SIDES, PairStudy
from percodec.evaluation.study.scores import write_scores
from percodec.evaluation.study.votes import LONGEST_NAME, BadName, Study
from percodec.media.image.picture import Picture
from percodec.media.image.reading import read_picture
from percodec.media.image.writing import picture_bytes

try:
    import flask
    from werkzeug.serving import BaseWSGIServer, make_server
except ImportError:
    raise Error("A study's web page needs Flask: pip install flask") from None

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
# Flask would ask the system, and the registry of Windows often calls scripts plain text.
_TYPES = {"js": "text/javascript", "css": "text/css"}
_LONGEST_REQUEST = 4096
_LOG = logging.getLogger("percodec")


def _field(name: str, *kinds: type) -> Any:
    body = flask.request.get_json()
    if not isinstance(body, dict) or type(body.get(name)) not in kinds:
        flask.abort(400)
    return body[name]


def _score(study: Study) -> float:
    """The vote in the request."""
    if not isinstance(study, PairStudy):
        return _field("score", int, float)
    side = _field("choice", str)
    return SIDES.index(side) if side in SIDES else flask.abort(400)


def _png(path: Path | None) -> flask.Response:
    """Always a fresh PNG: a file's own format, EXIF or date could give its distortion away."""
    picture = read_picture(path or flask.abort(404))
    return flask.Response(picture_bytes(Picture(picture.pixels, picture.icc_profile)), mimetype="image/png")


def _guard(app: flask.Flask, token: str) -> None:
    @app.before_request
    def need_token() -> tuple[str, int] | None:
        if secrets.compare_digest(flask.request.path.split("/")[1].encode(), token.encode()):
            return None
        return "Open the whole link that percodec study printed.", 403

    @app.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        if response.status_code == 200 and (kind := _TYPES.get(flask.request.path.rpartition(".")[2])):
            response.mimetype = kind
        return response

    @app.errorhandler(Error)
    def hide_cause(error: Error) -> tuple[dict[str, str], int]:
        _LOG.error("Error: %s", error)  # It may name a file, and so a distortion.
        return {"error": "The study's server has a problem. Please tell the person who runs it."}, 500


def create_app(study: Study, seconds: float, blank: float) -> flask.Flask:
    """The web application. An image shows for at most `seconds`, after `blank` seconds of grey."""
    root = f"/{study.token}"
    app = flask.Flask(__name__, static_url_path=f"{root}/static")
    app.config["MAX_CONTENT_LENGTH"] = _LONGEST_REQUEST
    _guard(app, study.token)
    scoring = threading.Lock()

    def progress(rater: str) -> dict[str, Any]:
        return asdict(study.progress(rater, seconds) or flask.abort(404)) | {"rater": rater}

    @app.get(f"{root}/")
    def page() -> str:
        settings = {"seconds": seconds, "blank": blank, "longest_name": LONGEST_NAME}
        return flask.render_template("study.html", pairs=isinstance(study, PairStudy), **settings)

    @app.post(f"{root}/raters")
    def join() -> dict[str, Any]:
        return progress(study.join(_field("name", str)))

    @app.get(f"{root}/raters/<rater>")
    def resume(rater: str) -> dict[str, Any]:
        return progress(rater)

    @app.post(f"{root}/raters/<rater>/trials/<trial>/showing")
    def show(rater: str, trial: str) -> dict[str, float]:
        elapsed = study.show(rater, trial, seconds)
        return flask.abort(404) if elapsed is None else {"elapsed": elapsed}

    @app.post(f"{root}/raters/<rater>/trials/<trial>")
    def vote(rater: str, trial: str) -> dict[str, Any]:
        score, took = _score(study), _field("seconds", int, float)
        if not (0 <= score <= 100 and 0 <= took < 1e9):
            flask.abort(400)
        study.vote(rater, trial, score, round(took, 2))
        state = progress(rater)
        if state["trial"] is None:
            with scoring:
                write_scores(study)
            _LOG.info("%s has finished.", state["name"])
        return state

    @app.get(f"{root}/images/<trial>")
    def image(trial: str) -> flask.Response:
        return _png(study.image_of(trial))

    @app.get(f"{root}/images/<trial>/<part>")
    def image_of_pair(trial: str, part: str) -> flask.Response:
        return _png(study.images_of(trial).get(part) if isinstance(study, PairStudy) else None)

    @app.errorhandler(BadName)
    def refuse_name(error: BadName) -> tuple[dict[str, str], int]:
        return {"error": str(error)}, 400

    return app


def listen(app: flask.Flask, host: str, port: int) -> tuple[BaseWSGIServer, str, bool]:
    """Open the port. Return the server, the start of its links, and whether it is on loopback."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # Each line of its log would hold the token.
    try:
        # Given a port that is taken, Werkzeug would exit by itself.
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "the address is not known"
        raise Error(
            f"The study cannot listen on {host}, port {port}: {cause}. Try another --port or --host."
        ) from None
    with listener:
        bound, port, *_ = listener.getsockname()
        server = make_server(bound, port, app, threaded=True, fd=listener.fileno())
    address = ipaddress.ip_address(bound)
    name = socket.gethostname() if address.is_unspecified else f"[{host}]" if ":" in host else host
    return server, f"http://{name}:{port}", address.is_loopback
