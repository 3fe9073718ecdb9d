"""`p300flow label`: label the windows of a blink recording in a browser."""

import signal
import sys
import webbrowser
from contextlib import suppress
from pathlib import Path
from threading import Thread

from p300flow.errors import InputError
from p300flow.neurosky.labels import labels_beside
from p300flow.neurosky.readers.read import read_trace
from p300flow.neurosky.review.server import LabelServer
from p300flow.neurosky.review.windows import Review


def main(
    file: Path,
    labels: Path | None,
    window_s: float | None,
    classes: list[str] | None,
    channel: list[str] | None,
    sampling_rate: float | None,
    port: int,
    browser: bool,
) -> None:
    """Serve the page until Ctrl-C. The arguments are the command's options."""
    trace = read_trace(file, sampling_rate)
    review = Review(file, trace, labels or labels_beside(file), window_s, channel, classes)
    for warning in trace.warnings:
        print(f"Warning: {file}: {warning}.", file=sys.stderr)
    try:
        server = LabelServer(review, port)
    except OSError as error:
        raise InputError(f"port {port}: {error.strerror}. Leave out --port.") from None
    # A shell starts a background command with Ctrl-C ignored, and this one has no other end.
    for kind in (signal.SIGINT, signal.SIGTERM):
        signal.signal(kind, signal.default_int_handler)
    with server, suppress(KeyboardInterrupt):
        print(server.url, flush=True)
        print(f"Each change is saved in {review.table.path}. Ctrl-C ends.", file=sys.stderr)
        if browser:  # a browser in the terminal would keep the server from starting
            Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_forever()
