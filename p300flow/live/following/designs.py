"""What another program's screen shows, and how its markers say so."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from p300flow.cautions import prefixed
from p300flow.decoders.model import Model
from p300flow.errors import InputError, located
from p300flow.live.sources.replay import Replay
from p300flow.paradigm.layout import Layout
from p300flow.recordings.adapting import flat_channels
from p300flow.recordings.judge import with_named
from p300flow.recordings.labels.design import Hints
from p300flow.recordings.load import load
from p300flow.recordings.reading import DESIGNS, Markers


@dataclass(frozen=True)
class Design:
    """All that a recording's data set would say.

    Attributes:
        own_layout: What a file would state as its layout; None where the `hints` tell it.
        mapping: None if the markers are to be plain.
        file: The name that warnings carry.
        pause_s: The pause that ends a character, in place of the usual one.
    """

    layout: Layout
    own_layout: Layout | None
    hints: Hints
    mapping: Markers | None
    file: str
    pause_s: float | None = None


def _hints(reading: dict[str, Any]) -> Hints:
    return Hints(**{own.name: reading[own.name] for own in fields(Hints) if own.name in reading})


def as_calibrated(
    model: Model, reading: dict[str, Any], name: str, pause_s: float | None
) -> Design:
    """Of a screen like that of the calibration. `reading` holds the keys of its data set."""
    layout, markers = Layout.from_json(model.training["layout"]), reading.get("markers")
    if not layout.n_symbols:
        raise InputError(
            "the model's calibration had no stimulus codes, so it spells nothing. Calibrate on a "
            "recording that has them."
        )
    is_stated = any(reading.get(key) for key in DESIGNS)
    mapping = Markers(**markers) if markers else None
    return Design(layout, None if is_stated else layout, _hints(reading), mapping, name, pause_s)


def replayed(
    model: Model, reading: dict[str, Any], path: Path, speed: float
) -> tuple[Replay, Design, list[str]]:
    """A recording as a source, read as `spell` reads it; its design; and its warnings."""
    recording, labelled = load(path, reading, usual=Layout.from_json(model.training["layout"]))
    layout, hints = labelled.schedule.layout, _hints(reading)
    with located(path):
        if not layout.n_symbols:
            raise InputError(
                "its flashes have no stimulus codes, so it spells nothing. Set `markers`."
            )
        recording = with_named(recording, model.features.preprocessing["channels"])
        source = Replay(recording, labelled, speed, flat_channels(model.features, recording))
    lights = {int(code): cells for code, cells in (hints.lights or {}).items()}
    hints = replace(
        hints,
        first_codes=hints.first_codes or recording.first_codes,
        lights={n: lights[code] for n, code in enumerate(source.codes, 1)} if lights else None,
        repetitions=None,  # its markers tell the characters
    )
    is_stated = any(reading.get(key) for key in DESIGNS)
    own = recording.layout or (None if is_stated else layout)
    design = Design(layout, own, hints, source.mapping, str(path), source.pause_s)
    warnings = [*recording.warnings, *labelled.warnings]
    return source, design, [prefixed(path, warning) for warning in warnings]
