"""The serial port of a headset, and the RF dongle that must be told to find one."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import monotonic

import serial
from serial.tools.list_ports import comports

from p300flow.errors import InputError
from p300flow.neurosky.capture.watch import MOST_BYTES_WITHOUT_PACKET, why_no_samples
from p300flow.neurosky.thinkgear import CONNECTED, NOT_FOUND, REFUSED, Parser

BLUETOOTH_BAUD, DONGLE_BAUD = 57_600, 115_200
_POLL_S = 0.05
_CONNECT_TO, _DISCONNECT, _CONNECT_TO_ANY = b"\xc0", b"\xc1", b"\xc2"
_SEARCH_S = 10  # after which the dongle itself gives up
_SETTLE_S = 0.5
_NOT_FOUND = (
    "the dongle found no headset. Switch it on, bring it closer, and check its battery and any "
    "--headset ID."
)


def port_names() -> list[str]:
    """A line for each serial port: its device, and its description if it has one."""
    return [
        port.device + ("" if port.description == "n/a" else f"\t{port.description}")
        for port in sorted(comports())
    ]


def _advice(error: OSError) -> str:
    # On Windows pyserial gives no error number, and a port in use reads as access denied.
    if error.errno in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return (
            "the port is busy. NeuroSky's own software (ThinkGear Connector) or another capture "
            "may hold it. Close that, and try again."
        )
    if error.errno == errno.EACCES:
        return "you may not open this port. On Linux, join the group `dialout` and log in again."
    reason = os.strerror(error.errno) if error.errno else str(error)
    return (
        f"this cannot be opened as a serial port ({reason}). Switch the headset on and pair it, "
        "and find its port with `p300flow capture --list-ports`."
    )


def open_port(name: str, baud: int) -> serial.Serial:
    """For this process alone, or else an InputError that says what to check."""
    try:
        return serial.Serial(name, baud, timeout=_POLL_S, write_timeout=1, exclusive=True)
    except OSError as error:
        raise InputError(f"{name}: {_advice(error)}") from None
    except ValueError as error:
        raise InputError(f"{name}: {error}. Leave out --baud.") from None


def receive(port: serial.Serial, request: bytes = b"") -> bytes:
    """Send `request`, and return what has arrived, which may be nothing."""
    try:
        if request:
            port.write(request)
        # Asking for more than is there would lose it, if the port then vanishes.
        return port.read(port.in_waiting or 1)
    except OSError:
        raise InputError(
            "the connection is lost. Check the dongle's plug, or the headset's battery and range."
        ) from None


def _ask(port: serial.Serial, headset: bytes | None, timeout_s: float) -> bytes | None:
    """The bytes up to the connection, or None if the dongle refuses."""
    answer, received, started = Parser(), b"", monotonic()
    chunk = receive(port, _CONNECT_TO + headset if headset else _CONNECT_TO_ANY)
    while True:
        answer.feed(chunk)
        received += chunk
        # Samples with no answer are from an earlier connection, perhaps to another headset.
        if CONNECTED in answer.dongle_codes or (answer.samples and not headset):
            return received
        if REFUSED in answer.dongle_codes:
            return None
        waited_s = monotonic() - started
        if not answer.n_packets:
            if waited_s > timeout_s or len(received) > MOST_BYTES_WITHOUT_PACKET:
                raise InputError(why_no_samples(answer, len(received), port.baudrate, timeout_s))
        elif NOT_FOUND in answer.dongle_codes or waited_s > timeout_s + _SEARCH_S:
            raise InputError(_NOT_FOUND)
        chunk = receive(port)


@contextmanager
def connected(port: serial.Serial, headset: bytes | None, timeout_s: float) -> Iterator[bytes]:
    """Yield the first bytes from the headset, and release it afterwards."""
    try:
        first = _ask(port, headset, timeout_s)
        if first is None:  # a program that was killed leaves the dongle connected
            receive(port, _DISCONNECT)
            settled = monotonic() + _SETTLE_S
            while monotonic() < settled:
                receive(port)
            first = _ask(port, headset, timeout_s)
        if first is None:
            raise InputError("the dongle refuses to connect. Unplug it, and plug it in again.")
        yield first
    finally:
        with suppress(OSError):
            port.write(_DISCONNECT)
