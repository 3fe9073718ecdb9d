"""`p300flow calibrate`: record copy spelling on the screen into a study."""

import shlex
from argparse import Namespace
from typing import Any

import numpy as np

from p300flow.cli.live import refuse_unused, screen_of
from p300flow.errors import InputError, counted, located
from p300flow.live.screen.calibration import Calibration
from p300flow.live.screen.running import tell
from p300flow.live.sources.lsl import LslSource
from p300flow.live.sources.simulated import SimulatedPerson
from p300flow.live.sources.source import Source
from p300flow.live.stream.channels import Channels
from p300flow.live.stream.stream import Stream
from p300flow.live.studies import Destination
from p300flow.paradigm.layout import Layout
from p300flow.recordings.labels.truth import parse_text

_TEXT = "QUICK_BROWN_FOX_JUMP"
_OPTIONS = {"--simulate": ["simulate", "speed"], "LSL": ["eeg", "unit", "network"]}


def _cells(layout: Layout, text: str | None) -> list[int]:
    if spaced := [cell for cell in layout.cells if " " in cell]:
        raise InputError(f'the cell "{spaced[0]}" has a space. Write _ for it in the config.')
    if text or set(_TEXT) <= set(layout.cells):
        with located("--text"):
            return parse_text(text or _TEXT, layout, {})
    shuffled = np.random.default_rng(0).permutation(np.flatnonzero(layout.selectable))
    return np.resize(shuffled, len(_TEXT)).tolist()


def main(**arguments: Any) -> int:
    """The arguments are the command's options."""
    options = Namespace(**arguments)
    refuse_unused(options, _OPTIONS)
    row = {"subject": options.subject, "split": options.split}
    row |= {"condition": options.condition} if options.condition else {}
    keys = {name: arguments[name] for name in ("language", "channels") if arguments[name]}
    study = Destination.of(options.study, options.dataset, keys, **row)
    layout, settings, path = study.layout, study.preprocessing, study.cells["path"]
    cells = _cells(layout, options.text)
    source: Source = (
        SimulatedPerson(1.0 if options.speed is None else options.speed)
        if options.simulate
        else LslSource(options.eeg, [], options.unit, options.network)
    )
    with located(f"the stream {source.description.name!r}"):
        reading = study.config.datasets[study.dataset].model_dump()
        channels = Channels.picked(source.description, reading, settings.channels)
    with Stream.opened(source, channels, path) as stream:
        task = Calibration(stream, layout, cells, options.repetitions, settings, not options.text)
        tell(f"Recording {'a simulated person ' * options.simulate}to {path}.")
        try:
            screen_of(options).run(stream, task)
        finally:  # whatever ended it, the whole characters are not lost
            if task.numbers:
                study.add(task.text, task.numbers)
    if not task.numbers:
        tell("No character was finished, so the sheet is as it was.")
        return 1
    print(f"Added {counted(len(task.numbers), 'character')} in {path} to {study.sheet}.")
    too_few = "Too few characters to judge the calibration: record at least five."
    print(task.progress.summary if task.progress else too_few)
    if not settings.causal:
        print("To type without delay, set `causal: true` under `preprocessing` in its config.")
    folder, model = shlex.quote(str(options.study)), shlex.quote(str(study.model))
    live = f"p300flow live {model}{' --simulate' * options.simulate}"
    print(f"Then: cd {folder} && p300flow run && {live}")
    return 0
