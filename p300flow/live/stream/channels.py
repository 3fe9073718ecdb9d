"""Which channels of a stream hold EEG, under which names and in which unit."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.model import Hyperplane, Model
from p300flow.errors import InputError
from p300flow.live.sources.source import Description
from p300flow.recordings.channels import channel_key, pick_channels
from p300flow.recordings.signals import microvolts, stated_verdict


@dataclass(frozen=True)
class Channels:
    """The EEG channels of a stream.

    Attributes:
        places: Of each among the stream's channels.
        gains: (channels,) from the stream's values to `unit`.
        needed: (channels,) whether typing must pause while it is flat.
        triggers: The places of the stream's channels that carry markers.
    """

    names: tuple[str, ...]
    places: list[int]
    gains: Array
    unit: str
    needed: Array
    triggers: list[int]

    @classmethod
    def of(
        cls, own: Description, reading: dict[str, Any], named: Collection[str] = ()
    ) -> "Channels":
        """`reading` holds the keys of a data set, of which `channel_names` and `unit` count.
        The `named` channels are taken, whatever they seem to be."""
        keys, kinds = set(map(channel_key, named)), []
        for name, kind in zip(own.channels, own.kinds, strict=True):
            verdict = None if channel_key(name) in keys else stated_verdict(name, kind.lower())
            kinds.append(verdict.kind if verdict else "eeg")
        places, triggers = (
            [at for at, own in enumerate(kinds) if own == kind] for kind in ("eeg", "trigger")
        )
        names = reading.get("channel_names") or ()
        names = tuple(names if len(names) == len(places) else (own.channels[at] for at in places))
        if not names or len(set(map(channel_key, names))) < len(names):
            raise InputError(
                f"it has no EEG channels with distinct names, only {', '.join(own.channels)}. "
                "Name them in its sender."
            )
        gains = [
            microvolts(own.units[at]) or microvolts(reading.get("unit") or "") for at in places
        ]
        unit, factors = ("unknown", [1.0] * len(gains)) if None in gains else ("uV", gains)
        needed = np.array([name not in own.left_out for name in names])
        return cls(names, places, np.array(factors), unit, needed, triggers)

    def _only(self, picks: list[int]) -> "Channels":
        names, places = tuple(self.names[at] for at in picks), [self.places[at] for at in picks]
        return Channels(
            names, places, self.gains[picks], self.unit, self.needed[picks], self.triggers
        )

    @classmethod
    def picked(
        cls, own: Description, reading: dict[str, Any], wanted: str | list[str]
    ) -> "Channels":
        """As `of`, but only those that a study's `channels` asks for."""
        channels = cls.of(own, reading, () if isinstance(wanted, str) else wanted)
        return channels._only(pick_channels(channels.names, wanted))

    def for_model(self, model: Model) -> "Channels":
        """Those that the model was cut from, with its own first and in its order."""
        keys, own = list(map(channel_key, self.names)), model.features.channels
        if missing := [name for name in own if channel_key(name) not in keys]:
            raise InputError(
                f"it lacks the channel {', '.join(missing)}, which the model needs; it has "
                f"{', '.join(self.names)}. Send those, or train on the channels that it has."
            )
        if self.unit != model.features.unit:
            stated = "Give it with `--unit`, or calibrate" if self.unit != "uV" else "Calibrate"
            raise InputError(
                f"its unit is {self.unit}, but the model's is {model.features.unit}. {stated} on "
                "this stream."
            )
        wanted = dict.fromkeys(map(channel_key, [*own, *model.training["recorded_channels"]]))
        picks = [keys.index(key) for key in wanted if key in keys]
        needed = np.arange(len(picks)) < len(own)
        if isinstance(model, Hyperplane):  # a channel that was flat in calibration has no weight
            needed[: len(own)] = model.weights.any(axis=1)
        return replace(self._only(picks), needed=needed & self.needed[picks])
