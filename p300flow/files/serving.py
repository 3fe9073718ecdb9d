"""Serve a page's files on loopback, to the one browser that was given its address."""

import json
import secrets
from abc import ABC, abstractmethod
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from pathlib import PurePath
from typing import Any, ClassVar

from p300flow.errors import InputError

_LOOPBACK = "127.0.0.1"
_JSON = "application/json"
_KINDS = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    # An isolated page gets the browser's finest clock.
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Embedder-Policy": "require-corp",
}
_LONGEST_BODY = 16_384


class PageServer(ThreadingHTTPServer, ABC):
    """Listens at `url`, on `port` of loopback; 0 takes a free one.

    Attributes:
        command: The p300flow command that serves it, for messages.
        package: It holds the `page_files`, of which the first is the page itself.
    """

    command: ClassVar[str]
    package: ClassVar[str]
    page_files: ClassVar[tuple[str, ...]]

    def __init__(self, port: int) -> None:
        super().__init__((_LOOPBACK, port), _Handler)
        # Other users of this computer can reach loopback too, so the path is a secret.
        self.root = f"/{secrets.token_urlsafe(16)}/"
        self.hosts = [f"{host}:{self.server_port}" for host in (_LOOPBACK, "localhost")]
        self.url = f"http://{self.hosts[0]}{self.root}"

    @abstractmethod
    def answer(self, name: str, posted: dict[str, Any] | None) -> Any:
        """What to send as JSON for the path `name`, or None if there is no such path.

        `posted` is the body of a POST. A ValueError refuses it, and the page is given the
        message of an InputError.
        """


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = 30
    disable_nagle_algorithm = True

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

    def _posted(self) -> dict[str, Any]:
        length = int(self.headers.get("Content-Length", ""))
        if self.headers.get_content_type() != _JSON or not 0 < length <= _LONGEST_BODY:
            raise ValueError("not a short JSON body")
        if not isinstance(posted := json.loads(self.rfile.read(length)), dict):
            raise ValueError("not an object")
        return posted

    def _route(self) -> tuple[HTTPStatus, str, str] | tuple[HTTPStatus, str]:
        server = self.server
        if not self._is_ours():
            hint = f"Open the address that `p300flow {server.command}` printed."
            return HTTPStatus.FORBIDDEN, hint
        name = self.path.removeprefix(server.root) or server.page_files[0]
        if self.command == "GET" and name in server.page_files:
            content = files(server.package).joinpath(name).read_text("utf-8")
            return HTTPStatus.OK, content, _KINDS[PurePath(name).suffix]
        answer = server.answer(name, self._posted() if self.command == "POST" else None)
        if answer is None:
            return HTTPStatus.NOT_FOUND, "There is no such page."
        return HTTPStatus.OK, json.dumps(answer), _JSON

    def _answer(self) -> None:
        try:
            answer = self._route()
        except InputError as error:
            answer = HTTPStatus.CONFLICT, str(error)
        except (ValueError, RecursionError):
            answer = HTTPStatus.BAD_REQUEST, "This is not a request that the page makes."
        except (ConnectionError, TimeoutError):
            return
        with suppress(ConnectionError):  # the tab was closed
            self._send(*answer)

    do_GET = do_POST = _answer
