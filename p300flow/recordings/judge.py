"""The one judge of which channels of a recording hold EEG, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.recordings.channels import channel_key
from p300flow.recordings.recording import Columns, Recording, Samples, Verdict
from p300flow.recordings.signals import (
    behaviour_verdict,
    doubt,
    is_numbered,
    names_electrode,
    stated_verdict,
)

_PROBE_PIECES, _PROBE_S, _PROBE_RATE = 8, 15, 1000


def probe(recording: Recording) -> list[Array]:
    """About two minutes of stored (samples, channels), in pieces from all through a recording."""
    length = round(_PROBE_S * min(recording.sampling_rate, _PROBE_RATE))
    starts = [(s, at) for s in recording.segments for at in range(0, len(s), length)]
    count = min(len(starts), _PROBE_PIECES * length * len(starts) // max(recording.n_samples, 1))
    chosen = [starts[at] for at in np.linspace(0, len(starts) - 1, count).round().astype(int)]
    return [segment[at : at + length] for segment, at in chosen]


def verdicts_of(recording: Recording) -> list[Verdict]:
    """A verdict on each channel of a recording as its reader gave it."""
    names = recording.channels
    stated = {channel_key(name): kind for name, kind in recording.channel_types.items()}
    types = [stated.get(channel_key(name), "") for name in names]
    found = [stated_verdict(name, kind) for name, kind in zip(names, types, strict=True)]
    candidates = [at for at, verdict in enumerate(found) if not verdict]
    is_voltage = ~np.isnan(np.broadcast_to(recording.gain, len(names)))
    is_voltage |= not is_voltage[candidates].any()
    doubts = [doubt(*own) for own in zip(names, types, is_voltage.tolist(), strict=True)]
    unnamed = [at for at in candidates if not names_electrode(names[at])]
    if unnamed and (pieces := probe(recording)):
        samples, seams = np.concatenate(pieces), np.cumsum([*map(len, pieces)])[:-1]
        for at in unnamed:
            found[at] = behaviour_verdict(names[at], samples[:, at], seams)
    if all(found):  # then numbered ones are test signals, such as ramps and pulses
        for at in (at for at in candidates if is_numbered(names[at])):
            found[at] = None
    least = min((rank for (rank, _), own in zip(doubts, found, strict=True) if not own), default=0)
    verdicts = [
        Verdict(name, "eeg", "no channel is more like EEG" if rank else reason)
        if rank == least
        else Verdict(name, "other", reason)
        for name, (rank, reason) in zip(names, doubts, strict=True)
    ]
    return [settled or own for settled, own in zip(found, verdicts, strict=True)]


def _left_out(verdict: Verdict) -> Caution:
    return Caution("channel_left_out", f"channel {verdict.name} was left out, as {verdict.reason}")


def _overruled(verdict: Verdict) -> Caution:
    text = f"channel {verdict.name} is used as asked, though {verdict.reason}"
    return Caution("channel_overruled", text)


def _part(recording: Recording, places: list[int]) -> Recording:
    """Some channels. A segment on disk may offer `picked`, to read no others."""
    count = len(recording.channels)
    gain, offset = (
        own[places] if np.ndim(own) else own
        for own in map(np.asarray, (recording.gain, recording.offset))
    )
    segments = recording.segments
    if places != list(range(count)):
        segments = [getattr(s, "picked", partial(Columns, s))(places) for s in segments]
    return replace(
        recording,
        channels=tuple(recording.channels[at] for at in places),
        segments=segments,
        gain=gain,
        offset=offset,
    )


def judged(recording: Recording) -> Recording:
    """A reader's recording with its EEG alone, a verdict on every channel, and the markers of
    its triggers. A verdict that rests on this run, and not on its montage, gets a warning."""
    verdicts, marks = verdicts_of(recording), dict(recording.marks)
    triggers = [at for at, own in enumerate(verdicts) if own.kind == "trigger"]
    if recording.as_triggers:
        names = [recording.channels[at] for at in triggers]
        marks |= dict(zip(names, recording.as_triggers(triggers), strict=True))
    eeg, rest = (
        _part(recording, [at for at, own in enumerate(verdicts) if (own.kind == "eeg") == wanted])
        for wanted in (True, False)
    )
    if is_unknown := np.isnan(eeg.gain).any():
        eeg = replace(eeg, unit="unknown", gain=1.0)
    for name in recording.other_channels:
        own = Verdict(name, "other", "it holds no EEG samples")
        if name in marks:
            own = Verdict(name, "trigger", "it holds markers")
        verdicts.append(stated_verdict(name) or own)
    verdicts += recording.verdicts
    odd = [own for own in verdicts if own.is_of_run and not len(marks.get(own.name, ()))]
    return replace(
        eeg,
        marks=marks,
        as_triggers=None,
        verdicts=tuple(verdicts),
        other_channels=tuple(own.name for own in verdicts if own.kind != "eeg"),
        left_out=replace(rest, gain=1.0 if is_unknown else np.nan_to_num(rest.gain, nan=1.0)),
        warnings=(*recording.warnings, *map(_left_out, odd)),
    )


@dataclass(frozen=True)
class _SideBySide:
    """One segment of two recordings, in their unit."""

    parts: tuple[Recording, Recording]
    segment: int

    def __len__(self) -> int:
        return len(self.parts[0].segments[self.segment])

    def __getitem__(self, span: slice) -> Array:
        return np.hstack([own.physical(own.segments[self.segment][span]) for own in self.parts])


def without_named(recording: Recording, names: Sequence[str]) -> Recording:
    """Leave these channels out of one run, as if they were marked as bad, but with no warning."""
    if not names:
        return recording
    keys = set(map(channel_key, names))
    kept = [at for at, name in enumerate(recording.channels) if channel_key(name) not in keys]
    verdicts = tuple(Verdict(name, "bad", "its source leaves it out", True) for name in names)
    return replace(_part(recording, kept), verdicts=recording.verdicts + verdicts)


def with_named(recording: Recording, wanted: str | Sequence[str]) -> Recording:
    """Overrule the judge: take back the channels that a list of names asks for."""
    if isinstance(wanted, str) or (rest := recording.left_out) is None:
        return recording
    keys = set(map(channel_key, wanted))
    if not (places := [at for at, name in enumerate(rest.channels) if channel_key(name) in keys]):
        return recording
    taken = _part(rest, places)
    overruled = [own for own in recording.verdicts if own.name in taken.channels]
    gone = set(map(_left_out, overruled))
    segments: list[Samples] = [
        _SideBySide((recording, taken), at) for at in range(len(rest.segments))
    ]
    return replace(
        recording,
        channels=recording.channels + taken.channels,
        segments=segments,
        offset=0.0,
        gain=1.0,
        other_channels=tuple(n for n in recording.other_channels if n not in taken.channels),
        verdicts=tuple(
            Verdict(own.name, "eeg", "it is asked for by name") if own in overruled else own
            for own in recording.verdicts
        ),
        left_out=_part(rest, [at for at in range(len(rest.channels)) if at not in places]),
        warnings=tuple(warning for warning in recording.warnings if warning not in gone)
        + tuple(map(_overruled, overruled)),
    )
