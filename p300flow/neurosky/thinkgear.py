"""NeuroSky's ThinkGear protocol: its packets, a streaming parser, and the signal's quality."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from p300flow.arrays import Array

RATE = 512  # samples a second, and so between two status packets
SYNC = b"\xaa\xaa"
LONGEST_PAYLOAD = 169
POOR_SIGNAL, RAW = 0x02, 0x80
OFF_HEAD = 200  # the poor-signal value of a sensor that touches no skin
CONNECTED, NOT_FOUND, DISCONNECTED, REFUSED, STANDBY = range(0xD0, 0xD5)
_EXTENDED = 0x55
# A row of an extended level, which every parser skips. Simulated captures start with it.
SIMULATED_ROW = b"\x55\x55\xff\x12p300flow simulated"


def packet(payload: bytes) -> bytes:
    """The payload with its sync bytes, length and checksum."""
    return SYNC + bytes([len(payload)]) + payload + bytes([~sum(payload) & 0xFF])


def raw_packet(sample: int) -> bytes:
    """The packet of one sample, in counts."""
    return packet(bytes([RAW, 2]) + sample.to_bytes(2, signed=True))


def rows(payload: bytes) -> Iterator[tuple[int, bytes]]:
    """The code and value of each whole row that is not of an extended level."""
    at, end = 0, len(payload)
    while at < end:
        first = at
        while at < end and payload[at] == _EXTENDED:
            at += 1
        if at + 1 >= end:
            return
        code, is_plain = payload[at], at == first
        start, length = (at + 1, 1) if code < 0x80 else (at + 2, payload[at + 1])
        at = start + length
        if is_plain and at <= end:
            yield code, payload[start:at]


class Parser:
    """The stream has no clock, so a place in it is the number of samples before it."""

    def __init__(self) -> None:
        self.samples = array("h")
        self.statuses: list[tuple[int, int]] = []  # place, and poor-signal value
        self.breaks: list[int] = []  # places where bytes between two good packets were unusable
        self.dongle_codes: list[int] = []
        self.n_packets = 0
        self.n_bad_checksums = 0
        self._waiting = b""
        self._has_skipped = False

    def feed(self, data: bytes) -> None:
        """Take the next bytes, which may start and end inside a packet."""
        self._scan(self._waiting + data, is_last=False)

    def finish(self) -> None:
        """Recover the packets behind a cut one that still waits for its end."""
        self._scan(self._waiting, is_last=True)

    def _scan(self, data: bytes, is_last: bool) -> None:
        at, end = 0, len(data)
        while end - at >= 3:
            start = data.find(SYNC, at)
            if start != at:
                self._has_skipped = True
                at = end - 1 if start < 0 else start
                continue
            length = data[at + 2]
            stop = at + 3 + length
            if length <= LONGEST_PAYLOAD:
                if stop < end:
                    payload = data[at + 3 : stop]
                    if ~sum(payload) & 0xFF == data[stop]:
                        self._accept(payload)
                        at = stop + 1
                        continue
                    self.n_bad_checksums += 1
                elif not is_last:
                    break
            # Skipping the claimed length would lose the good packet behind a cut one.
            self._has_skipped |= length != SYNC[0]
            at += 1
        self._waiting = data[at:]

    def _accept(self, payload: bytes) -> None:
        if self._has_skipped and self.n_packets:
            self.breaks.append(len(self.samples))
        self._has_skipped = False
        self.n_packets += 1
        for code, value in rows(payload):
            if code == RAW and len(value) == 2:
                self.samples.append(int.from_bytes(value, signed=True))
            elif code == POOR_SIGNAL:
                self.statuses.append((len(self.samples), value[0]))
            elif CONNECTED <= code <= STANDBY:
                self.dongle_codes.append(code)


def parse(data: bytes) -> Parser:
    """All that a whole capture's bytes hold."""
    parser = Parser()
    parser.feed(data)
    parser.finish()
    return parser


@dataclass(frozen=True)
class Quality:
    """Which samples of a stream cannot be trusted."""

    damaged: Array  # (samples,)
    off_head: Array  # (samples,)
    n_lost_samples: int  # at least: a whole second can vanish with its status packet


def status_rate(statuses: Sequence[tuple[int, int]], fewest: int = 3) -> int | None:
    """The samples in the device's own second, or None with under `fewest` statuses."""
    if len(statuses) < fewest:
        return None
    counts = np.diff([place for place, _ in statuses])
    usual = int(np.median(counts))
    return RATE if np.mean(counts == RATE) >= 0.25 or abs(usual / RATE - 1) < 0.05 else usual


def quality(
    statuses: Sequence[tuple[int, int]], breaks: Sequence[int], n_samples: int, rate: int = RATE
) -> Quality:
    """A status speaks for the samples before it, and the last one also for those after.

    Args:
        statuses: the place of each, in samples, and its poor-signal value.
        breaks: the places of unusable bytes.
        rate: the samples that are due between two statuses.
    """
    places = [place for place, _ in statuses]
    counts = np.diff([0, *places, n_samples])
    is_wrong = counts != rate
    # A capture starts and ends anywhere in a second.
    is_wrong[[0, -1]] = (counts[[0, -1]] > rate) & bool(statuses)
    is_off = [value >= OFF_HEAD for _, value in statuses] or [False]
    damaged = np.repeat(is_wrong, counts)
    for place in breaks:
        damaged[max(place - 1, 0) : place + 1] = True
    return Quality(
        damaged=damaged,
        off_head=np.repeat([*is_off, is_off[-1]][: len(counts)], counts),
        n_lost_samples=int(np.where(counts[1:-1], -counts[1:-1] % rate, rate).sum()),
    )
