"""Watch over a live stream: its real rate, its quality, and whether it has stopped."""

import math
from collections import deque

from p300flow.errors import InputError, counted
from p300flow.neurosky.thinkgear import (
    DISCONNECTED,
    OFF_HEAD,
    RATE,
    STANDBY,
    Parser,
    quality,
    status_rate,
)

MOST_BYTES_WITHOUT_PACKET = 4096  # a second of a working stream
_RATE_SPAN_S, _SHORTEST_SPAN_S = 10, 2


def why_no_samples(stream: Parser, n_bytes: int, baud: int, timeout_s: float) -> str:
    """`n_bytes` have come since the last packet."""
    if n_bytes > 256 or (n_bytes and not stream.n_packets):
        return (
            f"bytes arrive at {baud} baud, but form no ThinkGear packets. Check the baud rate "
            "(57600 for Bluetooth, 115200 with --dongle), the port, and the dongle's USB driver."
        )
    if stream.samples:
        return f"no sample has come for {timeout_s:g} s. Check the headset's battery and range."
    if stream.dongle_codes:
        return "this is an RF dongle with no headset sending. Give --dongle, and switch it on."
    if stream.n_packets:
        return "packets arrive, but no raw EEG. Set the device to raw output, at 57600 baud."
    return (
        f"nothing has come for {timeout_s:g} s. Switch the headset on, and check the port. The RF "
        "dongle needs --dongle, and a Bluetooth headset must not have it."
    )


class Watch:
    """Parses a port's bytes. Every `now` is in seconds on one monotonic clock."""

    def __init__(self, baud: int, timeout_s: float) -> None:
        self.stream = Parser()
        self._baud, self._timeout_s = baud, timeout_s
        self._n_loose_bytes = 0
        self._last_sample_at = math.inf  # until the first wait begins
        self._arrivals: deque[tuple[float, int]] = deque()  # time, and samples by then

    def feed(self, data: bytes, now: float) -> None:
        """Take the bytes that arrived at `now`, which may be none."""
        n_packets, n_samples = self.stream.n_packets, len(self.stream.samples)
        self.stream.feed(data)
        self._last_sample_at = min(self._last_sample_at, now)
        is_loose = self.stream.n_packets == n_packets
        self._n_loose_bytes = self._n_loose_bytes + len(data) if is_loose else 0
        if len(self.stream.samples) > n_samples:
            self._last_sample_at = now
            self._arrivals.append((now, len(self.stream.samples)))
            while now - self._arrivals[0][0] > _RATE_SPAN_S:
                self._arrivals.popleft()

    def check(self, now: float) -> None:
        """Raise if waiting any longer is useless."""
        changes = (code for code in reversed(self.stream.dongle_codes) if code != STANDBY)
        if next(changes, None) == DISCONNECTED:
            raise InputError("the headset has left the dongle. Check its battery and range.")
        is_late = now - self._last_sample_at > self._timeout_s
        if is_late or self._n_loose_bytes > MOST_BYTES_WITHOUT_PACKET:
            raise InputError(
                why_no_samples(self.stream, self._n_loose_bytes, self._baud, self._timeout_s)
            )

    def is_flowing(self, now: float) -> bool:
        """Whether a sample came in the last second."""
        return bool(self.stream.samples) and now - self._last_sample_at < 1

    @property
    def rate(self) -> float | None:
        """Samples a second by this computer's clock, over the last few seconds."""
        if not self._arrivals:
            return None
        (start, before), (end, after) = self._arrivals[0], self._arrivals[-1]
        return (after - before) / (end - start) if end - start >= _SHORTEST_SPAN_S else None

    @property
    def is_off_head(self) -> bool | None:
        return self.stream.statuses[-1][1] >= OFF_HEAD if self.stream.statuses else None

    @property
    def contact(self) -> str:
        if not self.stream.statuses:
            return "contact not known yet"
        if self.is_off_head:
            return "OFF THE HEAD"
        poor = self.stream.statuses[-1][1]
        return f"noisy (poor signal {poor})" if poor else "good contact"

    @property
    def link(self) -> str:
        rate = self.rate
        speed = "rate not measured" if rate is None else f"{rate:.0f} samples/s"
        if rate is not None and rate < 0.9 * RATE:
            speed += f", FAR UNDER {RATE}"
        return f"{speed}, {counted(self.stream.n_bad_checksums, 'bad checksum')}"

    @property
    def summary(self) -> str:
        stream = self.stream
        rate = status_rate(stream.statuses) or RATE
        found = quality(stream.statuses, stream.breaks, len(stream.samples), rate)
        said = f"{counted(len(stream.samples), 'sample')}, {self.link}"
        if not stream.statuses:
            return said
        if rate != RATE:
            said += f", {rate} samples between status packets and not {RATE}"
        return (
            f"{said}, {counted(found.n_lost_samples, 'sample')} lost, "
            f"{found.off_head.sum() / rate:.0f} s off the head"
        )
