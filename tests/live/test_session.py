"""The screen's logic with the simulated person, as fast as it can run and with no browser."""

from dataclasses import replace

import numpy as np
import pytest
from bedside import file_scores, simulated_speller, until
from builders import STANDARD, make_run, write_bci2000

import p300flow
from p300flow.cli.main import main
from p300flow.live.enough import progress
from p300flow.live.scoring import FlashScorer
from p300flow.live.screen.calibration import Calibration
from p300flow.live.screen.pages import Unseen
from p300flow.live.screen.running import Screen
from p300flow.live.screen.session import Session, Timing
from p300flow.live.screen.typing import Copying, Typing
from p300flow.live.sources.simulated import SimulatedPerson
from p300flow.live.sources.source import Arrival
from p300flow.live.stream.channels import Channels
from p300flow.live.stream.stream import Stream
from p300flow.live.studies import Destination
from p300flow.paradigm.layout import IDLE
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.recordings.simulation.speller import simulate
from p300flow.spelling.typing.keyboards import with_keys
from p300flow.spelling.typing.typist import make_typist
from p300flow.study.sheet import read_sheet
from p300flow.study.study import Study


class Unlucky(SimulatedPerson):
    """Its amplifier has the `trouble` that a test sets."""

    trouble = None

    def pull(self, timeout_s):
        own = super().pull(timeout_s)
        self.patience_s = -1 if self.trouble == "dead" else np.inf
        if self.trouble == "flat":
            own.samples[:, 3] = 0
        if self.trouble == "artifacts":
            own.samples[:] *= 100
        is_lost = self.trouble == "dead" or (self.trouble == "gaps" and self.now() % 1 < 0.3)
        return Arrival(own.samples[:0], own.stamps[:0]) if is_lost else own


class Rig:
    def __init__(self, path=None, model=None):
        self.person, self.told = Unlucky(0, seed=1), []
        channels = Channels.of(self.person.description, {})
        self.opening = Stream.opened(
            self.person, channels.for_model(model) if model else channels, path
        )
        self.stream, self.page = self.opening.__enter__(), Unseen(self.person)

    def start(self, task):
        self.task, self.step = (
            task,
            Session(self.stream, task, self.page, Timing(), self.told.append).step,
        )

    def wait(self, seconds):
        end = self.person.now() + seconds
        until(lambda: self.person.now() > end, self.step)

    def finish(self):
        until(lambda: self.task.is_done or self.person.now() > 1000, self.step)
        self.opening.__exit__(None, None, None)


def typing(text, path=None, speller=None, slips=False, **keys):
    speller, typed = speller or simulated_speller(), []
    rig, typist = Rig(path, speller.model), make_typist(speller, **keys)
    scorer = FlashScorer(speller.model, rig.stream)
    rig.start(Typing(typist, scorer, typed.append, Copying(typist, text, slips)))
    return rig, typist, typed


@pytest.mark.parametrize(
    ("trouble", "words"),
    [("dead", "no EEG is coming"), ("gaps", "of EEG are missing"), ("flat", "Pz is flat")],
)
def test_a_fault_pauses_typing_says_why_and_then_it_goes_on(trouble, words):
    rig, typist, typed = typing("hi", backspace=True, repetitions=5)
    rig.wait(3.4)  # some flashes are shown, and none is scored
    rig.person.trouble = trouble
    rig.wait(15)  # longer than all its repetitions
    view = rig.page.view
    assert (typed, view["state"], view["flashes"]) == ([], "paused", [])
    assert words in view["reason"] and words in rig.told[0]
    rig.person.trouble = None
    rig.finish()
    assert typist.text.strip() == "HI" and rig.told[-1] == "Going on."


def test_nothing_is_typed_from_artifacts_alone():
    speller = simulated_speller()
    features = speller.model.features
    features = replace(features, preprocessing=features.preprocessing | {"artifact_limit": 200})
    speller = replace(speller, model=replace(speller.model, features=features))
    rig, _, typed = typing("hi", speller=speller, repetitions=2)
    rig.person.trouble = "artifacts"
    rig.wait(30)
    assert typed == [] and "artifacts" in rig.page.view["notice"]


def test_adaptive_groups_word_keys_and_a_correction():
    rig, typist, typed = typing("thank you", slips=True, words=True, adaptive=True)
    rig.finish()
    labels = [one.label for one in typed]
    assert typist.text.strip() == "THANK YOU" and {"THANK", "YOU"} & set(labels)


def test_spell_finds_the_typed_text_and_its_scores_in_the_recording(tmp_path, monkeypatch):
    scores, score = [], FlashScorer._score
    monkeypatch.setattr(
        FlashScorer, "_score", lambda *own: scores.append(score(*own)) or scores[-1]
    )
    rig, typist, _ = typing("tea", tmp_path / "run.xdf")
    rig.finish()
    speller = simulated_speller()
    spelled = p300flow.spell(speller, tmp_path / "run.xdf", "posterior_stop")
    assert spelled.text == typist.text == "TEA" and spelled.simulated
    stored = file_scores(speller, tmp_path / "run.xdf")
    assert len(stored) > 30 and np.abs(stored[:, None] - scores).min(axis=1).max() < 1e-5


def test_a_broken_character_is_repeated_and_left_out_of_the_study(tmp_path):
    study = Destination.of(
        tmp_path, None, {"language": "es", "channels": ["Pz", "Oz"]}, subject="007", split="train"
    )
    rig = Rig(study.cells["path"])
    cells = [0, 7, IDLE, 35]
    rig.start(Calibration(rig.stream, study.layout, cells, 2, Preprocessing(), stops=False))
    until(lambda: rig.task.numbers and rig.page.view["state"] == "flashing", rig.step)
    rig.wait(1.3)
    rig.person.trouble = "flat"
    rig.wait(2)
    rig.person.trouble = None
    rig.finish()
    study.add(rig.task.text, rig.task.numbers)
    (row,) = read_sheet(tmp_path / "recordings.tsv")
    assert (row.subject, row.text, row.characters) == ("007", "AH∅_", [1, 3, 4, 5])
    flashes = p300flow.epoch(p300flow.read(row.path, text=row.text, characters="1, 3-5"))
    assert (len(flashes.targets), flashes.targets.sum(), flashes.lost) == (96, 12, [])
    config = Study([tmp_path / "config.yaml"]).config
    assert config.preprocessing.causal and config.language == "es"
    assert config.preprocessing.channels == ["Pz", "Oz"]


def test_enough_is_said_of_a_clear_response_and_never_of_noise(tmp_path):
    def judged(height, count):
        run = make_run("QUICK_BR", 6, height=height)
        epochs = p300flow.epoch(p300flow.read(write_bci2000(tmp_path / "a.dat", run)))._epochs
        return progress([epochs.select([row]) for row in range(count)])

    assert judged(25, 4) is None and judged(25, 8).summary.endswith("Enough has been recorded.")
    assert not judged(0, 8).is_enough and "weak" in judged(0, 8).summary


@pytest.mark.parametrize(
    ("config", "options", "words"),
    [
        ("datasets: {a: {recordings: a.tsv}, b: {recordings: b.tsv}}", [], "`--dataset`"),
        ("datasets: {a: {recordings: a.tsv, markers: {stimuli: 1..12}}}", [], "sets `markers`"),
        ("datasets: {a: {recordings: a.tsv}}", ["--text", "É"], "not in the matrix"),
        ("datasets: {a: {recordings: a.tsv}}\npreprocessing: {channels: [C3]}", [], "no channel"),
        (None, ["--language", "xx"], "no known language"),
    ],
)
def test_calibrate_refuses_before_it_records(tmp_path, capsys, config, options, words):
    if config:
        (tmp_path / "config.yaml").write_text(config)
    simulated = ["--simulate", "--speed", "0"]
    assert main(["calibrate", str(tmp_path), "--subject", "a", *simulated, *options]) == 1
    assert words in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["config.yaml"] * bool(config)


def test_live_follows_the_typing_keys_that_the_config_sets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate(tmp_path / "a.dat", "QUICK", 5, 10, 0.02, "subject", "run")
    keys = {"language": "en", "typing": {"threshold": 0.6, "word_keys": 4}}
    p300flow.save(p300flow.fit(p300flow.epoch("a.dat", causal=True), **keys), "model")
    typists = []
    monkeypatch.setattr(Screen, "run", lambda screen, stream, task: typists.append(task._typist))
    assert main(["live", "model", "--simulate", "--speed", "0"]) == 0
    (typist,) = typists
    assert typist.rule.threshold == 0.6
    assert (
        len(typist.labels) == len(with_keys(STANDARD, 4).cells) < len(with_keys(STANDARD, 11).cells)
    )
