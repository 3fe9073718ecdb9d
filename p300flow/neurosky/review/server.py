"""Serve the page on loopback, to the one browser tab that was given its address."""

import json
import re
import secrets
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from threading import Lock
from typing import Any

from p300flow.errors import InputError
from p300flow.neurosky.labels import class_name
from p300flow.neurosky.review.windows import Review

_LOOPBACK = "127.0.0.1"
_JSON = "application/json"
_FILES = {
    "": ("page.html", "text/html"),
    "page.css": ("page.css", "text/css"),
    "page.js": ("page.js", "text/javascript"),
    "charts.js": ("charts.js", "text/javascript"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_LONGEST_BODY = 4096


def _cells(body: bytes) -> dict[str, str]:
    match json.loads(body):
        case {"label": str(label), **rest} if not rest and label.isprintable():
            return {"label": class_name(label)}
        case {"exclude": bool(exclude), **rest} if not rest:
            return {"exclude": "yes" * exclude}
    raise ValueError("neither a label nor an exclusion")


class LabelServer(ThreadingHTTPServer):
    """Listens at `url`, on `port` of loopback; 0 takes a free one."""

    def __init__(self, review: Review, port: int) -> None:
        super().__init__((_LOOPBACK, port), _Handler)
        self.review, self.saving = review, Lock()
        # Other users of this computer can reach loopback too, so the path is a secret.
        self.root = f"/{secrets.token_urlsafe(16)}/"
        self.hosts = [f"{host}:{self.server_port}" for host in (_LOOPBACK, "localhost")]
        self.url = f"http://{self.hosts[0]}{self.root}"


class _Handler(BaseHTTPRequestHandler):
    server: LabelServer
    timeout = 30

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal is kept for the address."""

    def _send(self, status: HTTPStatus, body: str, kind: str = "text/plain") -> None:
        data = body.encode(errors="replace")
        own = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(data))}
        self.send_response(status)
        for name, value in (_HEADERS | own).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)

    def _is_ours(self) -> bool:
        """Another site shows in Origin, or in Host if it has pointed its name at loopback."""
        host, root = self.headers.get("Host"), self.server.root
        return (
            host in self.server.hosts
            and self.headers.get("Origin") in (None, f"http://{host}")
            and secrets.compare_digest(self.path[: len(root)].encode(), root.encode())
        )

    def _change(self, number: int) -> None:
        length = int(self.headers.get("Content-Length", ""))
        if self.headers.get_content_type() != _JSON or not 0 < length <= _LONGEST_BODY:
            raise ValueError("not a short JSON body")
        cells = _cells(self.rfile.read(length))
        with self.server.saving:
            self.server.review.table.change(number, cells)

    def _route(self) -> tuple[HTTPStatus, str, str] | tuple[HTTPStatus, str]:
        if not self._is_ours():
            return HTTPStatus.FORBIDDEN, "Open the address that `p300flow label` printed."
        name, review = self.path.removeprefix(self.server.root), self.server.review
        window = re.fullmatch(r"windows/([0-9]{1,9})", name)
        if window and int(window[1]) < len(review.samples):
            if self.command == "GET":
                return HTTPStatus.OK, json.dumps(review.signals(int(window[1]))), _JSON
            self._change(int(window[1]))
            return HTTPStatus.OK, "{}", _JSON
        if self.command == "GET" and name == "windows":
            return HTTPStatus.OK, json.dumps(review.overview()), _JSON
        if self.command == "GET" and name in _FILES:
            file, kind = _FILES[name]
            return HTTPStatus.OK, files(__package__).joinpath(file).read_text("utf-8"), kind
        return HTTPStatus.NOT_FOUND, "There is no such page."

    def _answer(self) -> None:
        try:
            answer = self._route()
        except InputError as error:
            answer = HTTPStatus.CONFLICT, str(error)
        except OSError as error:
            answer = HTTPStatus.CONFLICT, f"{self.server.review.table.path}: {error.strerror}."
        except (ValueError, RecursionError):
            answer = HTTPStatus.BAD_REQUEST, "This is not a change that the page makes."
        with suppress(ConnectionError):  # the tab was closed
            self._send(*answer)

    do_GET = do_POST = _answer
