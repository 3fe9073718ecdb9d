"""EEG and markers from the Lab Streaming Layer, and selections sent back to it."""

import os
import socket
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.limits import CHANNELS, RATE_HZ
from p300flow.live.sources.skew import Skew
from p300flow.live.sources.source import LONGEST_PULL_S, Arrival, Description, Marker, Source
from p300flow.recordings.recording import numbered_channels
from p300flow.recordings.signals import microvolts

SELECTIONS = "p300flow"  # the name of the stream that carries what is typed
_THIS_COMPUTER = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -3
"""
_SEARCH_S, _CONNECT_S = 1.0, 10.0
_SAME_CLOCK_S = 0.02


@cache
def library(network: bool = False) -> Any:
    """pylsl. It searches only this computer, unless `network` leaves that to LSL's own config."""
    try:
        import pylsl

        if not network:
            pylsl.set_config_content(_THIS_COMPUTER)
    except RuntimeError:
        raise InputError(
            "liblsl 1.18 or later could not be loaded. Install it, as with `conda install -c "
            "conda-forge liblsl`, and name its file in PYLSL_LIB."
        ) from None
    return pylsl


def _is_eeg(info: Any) -> bool:
    return bool(info.type().casefold() == "eeg" and info.nominal_srate() > 0)


def _is_markers(info: Any) -> bool:
    has_markers = info.nominal_srate() == 0 or info.type().casefold() == "markers"
    return has_markers and info.name() != SELECTIONS


def _find(lsl: Any, wanted: list[tuple[str, str | None]], wait_s: float) -> list[Any]:
    """For each option and its value, the one stream of that name or source id, or else the only
    one of its kind."""
    deadline = time.monotonic() + wait_s
    while True:
        # A whole search, since stopping at the first answer would hide a twin.
        streams = list({s.uid(): s for s in lsl.resolve_streams(_SEARCH_S)}.values())
        chosen = []
        for option, name in wanted:
            is_kind = _is_eeg if option == "--eeg" else _is_markers
            found = [
                s for s in streams if (name in (s.name(), s.source_id()) if name else is_kind(s))
            ]
            listing = "; ".join(
                f"{s.name()!r} ({s.type()}, source id {s.source_id()!r}, on {s.hostname()})"
                for s in found or streams
            )
            if found[1:]:
                raise InputError(
                    f"{len(found)} LSL streams fit `{option}`: {listing}. Give `{option}` the name "
                    "or source id of one, or stop the others."
                )
            if not found and time.monotonic() > deadline:
                raise InputError(
                    f"no LSL stream {f'is named {name!r}' if name else f'fits `{option}`'}; found: "
                    f"{listing or 'none'}. Start its sender, or name it with `{option}`. For a "
                    "sender on another computer, add `--network`."
                )
            chosen += found
        if len(chosen) == len(wanted):
            return chosen


def _described(info: Any, field: str) -> tuple[str, ...]:
    values, channel = [], info.desc().child("channels").child("channel")
    while not channel.empty():
        values.append(channel.child_value(field).strip())
        channel = channel.next_sibling("channel")
    return tuple(values) if len(values) == info.channel_count() else ("",) * info.channel_count()


def _description(info: Any) -> Description:
    labels = zip(_described(info, "label"), numbered_channels(info.channel_count()), strict=True)
    return Description(
        name=info.name(),
        rate=info.nominal_srate(),
        channels=tuple(label or number for label, number in labels),
        kinds=_described(info, "type"),
        units=_described(info, "unit"),
        simulated=bool(info.desc().child_value("simulated")),
    )


class _Inlet:
    """One stream, which is taken up again when its sender comes back unchanged."""

    def __init__(self, lsl: Any, info: Any, buffer_s: int, recovers: bool) -> None:
        self._lsl, self._buffer_s, self._recovers = lsl, buffer_s, recovers
        self._errors = lsl.util.LostError, lsl.util.TimeoutError
        try:
            self.description = self._open(info)
        except self._errors:
            raise InputError(
                f"the LSL stream {info.name()!r} does not answer. Check its sender and the "
                "firewall."
            ) from None
        self._watcher: Any = None
        self.is_lost, self._heard = False, time.monotonic()

    def _open(self, info: Any) -> Description:
        self._inlet = self._lsl.StreamInlet(info, self._buffer_s, recover=self._recovers)
        self._source_id, self._is_local = info.source_id(), info.hostname() == socket.gethostname()
        description = _description(self._inlet.info(_CONNECT_S))
        self._offset = self._inlet.time_correction(_CONNECT_S)
        self._inlet.open_stream(_CONNECT_S)
        return description

    def _look_for_sender(self) -> None:
        """liblsl itself finds a sender again only under the same source id."""
        self._watcher = self._watcher or self._lsl.ContinuousResolver(forget_after=3 * _SEARCH_S)
        found = [s for s in self._watcher.results() if s.name() == self.description.name]
        if len(found) == 1 and (self.is_lost or found[0].source_id() != self._source_id):
            self.is_lost = True
            with suppress(*self._errors):
                self.is_lost = self._open(found[0]) != self.description

    def pull(self, timeout_s: float, most: int) -> tuple[Array, Array]:
        """(samples, channels), and their stamps on this computer's clock."""
        if self.is_lost or (self._recovers and time.monotonic() > self._heard + _SEARCH_S):
            self._look_for_sender()
        samples, stamps = np.zeros((0, len(self.description.channels))), np.zeros(0)
        try:
            if self.is_lost:
                time.sleep(timeout_s)
                return samples, stamps
            samples, stamps = self._inlet.pull_chunk(timeout_s, most, min_samples=1, as_numpy=True)
        except self._lsl.util.LostError:
            self.is_lost, self._watcher = True, None
        if len(stamps):
            self._heard, self._watcher = time.monotonic(), None
            with suppress(*self._errors):
                self._offset = self._inlet.time_correction(0)
        # On one clock, the measured offset is nothing but the error of measuring it.
        shares_clock = self._is_local and abs(self._offset) < _SAME_CLOCK_S
        return samples, stamps + (0 if shares_clock else self._offset)

    @property
    def waiting(self) -> int:
        """Samples in the buffer."""
        return int(self._inlet.samples_available())


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


class LslSource(Source):
    """An EEG stream and, for another program's screen, its markers.

    Args:
        eeg: The name or source id of a stream; None takes the only one of type EEG.
        markers: The same for each stream of markers. The EEG stands for its trigger channels.
        unit: Of the channels that state none.
        network: Search as LSL is configured to, and not only on this computer.
        wait_s: How long to search.
        buffer_s: How far this program may fall behind before LSL drops samples.
    """

    def __init__(
        self,
        eeg: str | None,
        markers: list[str | None],
        unit: str | None = None,
        network: bool = False,
        wait_s: float = 10.0,
        buffer_s: int = 360,
    ) -> None:
        self._lsl = lsl = library(network)
        wanted = [("--eeg", eeg), *(("--markers", name) for name in markers)]
        info, *others = _find(lsl, wanted, wait_s)
        is_regular = 1 <= info.nominal_srate() <= RATE_HZ and info.channel_count() <= CHANNELS
        if not is_regular or info.channel_format() == lsl.cf_string:
            raise InputError(
                f"the LSL stream {info.name()!r} holds no EEG at a steady rate. Name another with "
                "`--eeg`."
            )
        # A sender of markers may be silent for long, so only a broken connection shows its end.
        others = [other for other in others if other.uid() != info.uid()]
        self._markers = [_Inlet(lsl, other, buffer_s, recovers=False) for other in others]
        self._eeg = _Inlet(lsl, info, buffer_s, recovers=True)
        own = self._eeg.description
        units = (stated if microvolts(stated) else unit or stated for stated in own.units)
        self.description = replace(own, units=tuple(units))
        self._capacity = buffer_s * self.description.rate
        self._skew = None if markers else Skew()  # our own flashes are stamped by `now`

    def now(self) -> float:
        return float(self._lsl.local_clock())

    def pull(self, timeout_s: float) -> Arrival:
        overflowed = self._eeg.waiting >= 0.9 * self._capacity
        most = max(1, int(LONGEST_PULL_S * self.description.rate))
        samples, stamps = self._eeg.pull(timeout_s, most)
        if self._skew and len(stamps):
            stamps = self._skew.corrected(stamps, self.now(), len(stamps) < most)
        markers = []
        for inlet in self._markers:
            name, labels = inlet.description.name, inlet.description.channels
            numbered = numbered_channels(len(labels))
            sources = [  # as in an XDF file
                f"{name}.{n + 1 if label == numbered[n] else label}" if labels[1:] else name
                for n, label in enumerate(labels)
            ]
            while len((pulled := inlet.pull(0, 64))[1]):
                markers += [
                    Marker(source, _text(value), stamp)
                    for row, stamp in zip(pulled[0], pulled[1].tolist(), strict=True)
                    for source, value in zip(sources, row, strict=True)
                ]
        lost = [inlet.description.name for inlet in self._markers if inlet.is_lost]
        self.fault = f"the sender of the markers {lost[0]!r} has gone; restart it" if lost else ""
        return Arrival(samples, stamps, markers, overflowed)


class Selections:
    """An LSL stream of markers, with the label of each key that is selected."""

    def __init__(self, network: bool = False) -> None:
        lsl = library(network)
        info = lsl.StreamInfo(SELECTIONS, "Markers", 1, 0, "string", f"p300flow-{os.getpid()}")
        self._outlet = lsl.StreamOutlet(info)

    def send(self, label: str) -> None:
        self._outlet.push_sample([label])
