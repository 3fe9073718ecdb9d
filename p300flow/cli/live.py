"""`p300flow live`: type on its own screen, or follow another program's or a recording's."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from p300flow.api import load
from p300flow.decoders.model import Model
from p300flow.errors import InputError, located
from p300flow.live.following.designs import Design, as_calibrated, replayed
from p300flow.live.following.follower import Follower, News, Passed, Selected
from p300flow.live.following.transcript import transcript
from p300flow.live.scoring import LOOK_AHEAD_S, FlashScorer
from p300flow.live.screen.running import Screen, stop_signals, tell
from p300flow.live.screen.session import Timing
from p300flow.live.screen.typing import Copying, Typing
from p300flow.live.sources.lsl import LslSource, Selections
from p300flow.live.sources.simulated import SimulatedPerson, own_speller
from p300flow.live.sources.source import Source
from p300flow.live.stream.channels import Channels
from p300flow.live.stream.recorder import dated
from p300flow.live.stream.stream import Stream
from p300flow.paradigm.layout import Layout
from p300flow.spelling.speller import Speller
from p300flow.spelling.typing.keyboards import as_matrix, has_letters
from p300flow.spelling.typing.typist import make_typist
from p300flow.study.config import checked_config

_RECORDINGS = Path("live")
_TEXT = "I would like some water"
_CAUSAL = "Set `causal: true` under `preprocessing`, and run the study again"
_OF_LSL, _OF_SCREEN = ["eeg", "unit", "network"], ["keys", "adaptive", "phrases", "interval_s"]
_OF_FOLLOWING = ["decision", "as_json"]
# For each way to run, the options that only some ways have.
_OPTIONS = {
    "--replay": ["replay", "speed", *_OF_FOLLOWING],
    "--simulate": ["simulate", "speed", "text", "slip", "pause_s", *_OF_SCREEN],
    "--markers": ["markers", "mapping", "pause_s", *_OF_LSL, *_OF_FOLLOWING],
    "its own screen": ["pause_s", *_OF_LSL, *_OF_SCREEN],
}


def refuse_unused(options: Namespace, ways: dict[str, list[str]]) -> None:
    """The way to run is the first of `ways` whose own option is given, or else the last."""
    given = [
        name for name, value in vars(options).items() if value is not None and value is not False
    ]
    way = next((way for way in ways if way.lstrip("-") in given), [*ways][-1])
    for name in given:
        if name not in ways[way] and any(name in own for own in ways.values()):
            flag = name.removeprefix("as_").removesuffix("_s")
            raise InputError(f"`--{flag}` has no use with {way}. Leave one of them out.")


def screen_of(options: Namespace) -> Screen:
    usual = Timing()
    timing = Timing(options.interval_s or usual.interval_s, options.pause_s or usual.pause_s)
    return Screen(timing, options.port, options.browser)


@contextmanager
def _opened(
    source: Source, model: Model, options: Namespace
) -> Iterator[tuple[Stream, Callable[[str], None]]]:
    """The stream, and what to call with the label of each selection."""
    own, is_lsl = source.description, isinstance(source, LslSource)
    with located(options.replay or f"the stream {own.name!r}"):
        reading = model.training["reading"] if is_lsl else {}
        channels = Channels.of(own, reading, model.training["recorded_channels"]).for_model(model)
    path = options.record or (None if options.replay else dated(_RECORDINGS))
    outlet = Selections(options.network) if is_lsl else None
    if own.simulated or model.training["simulated"]:
        tell("The model or the EEG is simulated.")
    with Stream.opened(source, channels, path) as stream:
        if path:
            tell(f"Recording to {path}.")

        def send(label: str) -> None:
            if outlet:
                outlet.send(label)
            stream.note("typed", label)
            print(label, file=sys.stderr if options.as_json else sys.stdout, flush=True)

        yield stream, send


def _follow(
    speller: Speller, source: Source, design: Design, warnings: list[str], options: Namespace
) -> None:
    decision, fault, kept = options.decision or speller.decisions[0], "", list[News]()
    with _opened(source, speller.model, options) as (stream, send), stop_signals() as stop:
        with located(design.file):
            follower = Follower(speller, stream, design, decision, options.idle)
        if not (speller.model.features.preprocessing["causal"] or options.replay):
            tell(
                "This model filters with zero phase, so a character is decided only when the next "
                f"one starts, or 7 s after its last flash. {_CAUSAL}, to have it at once."
            )
        while not stream.has_ended:
            if stop.is_set():
                follower.stop()
            for news in follower.step():
                kept += [news] * options.as_json
                if isinstance(news, Selected):
                    send(news.label)
                elif isinstance(news, Passed):
                    tell(f"Character {news.number} was not typed: {news.reason}.")
            if fault != (fault := follower.fault):
                tell(f"Paused: {fault}." if fault else "Going on.")
                stream.note("pauses", fault or "going on")
    if options.as_json:
        simulated = source.description.simulated
        spelled = transcript(speller, kept, decision, options.idle, warnings, simulated)
        print(json.dumps(asdict(spelled), indent=1))


def _type(speller: Speller, options: Namespace) -> None:
    model, stored = speller.model, speller.fitted.get("posterior_stop", {})
    layout = as_matrix(Layout.from_json(model.training["layout"]))
    knows_words = has_letters(layout) and (stored.get("vocabulary") or stored.get("language_model"))
    keys = options.keys or ("words" if knows_words else "backspace")
    if options.simulate and not model.training["simulated"]:
        raise InputError(
            f"{options.model} is the model of a real person, whose responses the simulation lacks. "
            "Leave out MODEL, or use `--replay` with one of that person's recordings."
        )
    with located(options.model):
        typist = make_typist(
            speller,
            layout,
            backspace=keys != "plain",
            words=keys == "words",
            adaptive=options.adaptive,
            idle=options.idle,
            phrases=options.phrases,
            **{"repetitions": options.repetitions} if options.repetitions else {},
        )
    copying = Copying(typist, options.text or _TEXT, options.slip) if options.simulate else None
    source: Source = (
        SimulatedPerson(1.0 if options.speed is None else options.speed)
        if options.simulate
        else LslSource(options.eeg, [], options.unit, options.network)
    )
    with _opened(source, model, options) as (stream, send):
        task = Typing(typist, FlashScorer(model, stream), lambda own: send(own.label), copying)
        if not model.features.preprocessing["causal"]:
            tell(
                f"This model filters with zero phase, so each flash waits {LOOK_AHEAD_S:g} s for "
                f"the signal after it, and its score is close to that of `spell`. {_CAUSAL}, to "
                "type faster."
            )
        screen_of(options).run(stream, task)
    tell(f"Typed: {typist.text}")


def _reading(model: Model, options: Namespace) -> dict[str, Any]:
    """The keys of the calibration's data set, under the options."""
    reading = dict(model.training["reading"])
    if options.repetitions:
        reading["repetitions"] = options.repetitions
    if options.mapping:
        try:
            dataset = {"recordings": "", "markers": yaml.load(options.mapping, yaml.BaseLoader)}
        except yaml.YAMLError:
            raise InputError("`--mapping` is not YAML. Write it as '{stimuli: S1..12}'.") from None
        config = checked_config({"datasets": {"live": dataset}}, "--mapping")
        reading |= config.datasets["live"].model_dump(include={"markers"})
    return reading


def main(**arguments: Any) -> None:
    """The arguments are the command's options."""
    options = Namespace(**arguments)
    refuse_unused(options, _OPTIONS)
    if not (options.model or options.simulate):
        raise InputError("give a MODEL, or try `p300flow live --simulate`.")
    if not options.model:
        tell("Calibrating a simulated person...")
    speller = load(options.model, trust=options.trust) if options.model else own_speller()
    reading = _reading(speller.model, options)
    if options.replay:
        speed = 1.0 if options.speed is None else options.speed
        _follow(speller, *replayed(speller.model, reading, options.replay, speed), options)
    elif options.markers is not None:
        design = as_calibrated(speller.model, reading, "LSL", options.pause_s)
        source = LslSource(options.eeg, options.markers, options.unit, options.network)
        _follow(speller, source, design, [], options)
    else:
        _type(speller, options)
