"""Nothing learnt or chosen may see the characters that are scored.

A study's real scripts run twice, and the second time those characters have other labels and other
EEG. The registries say what is tried, so a new decoder, decision or protocol is tried too.
"""

from contextlib import chdir
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import yaml
from builders import epochs_of, make_run, write_bci2000
from planted import planted
from rule_scripts import run_script
from studies import StudyFolder
from study_jobs import StudyJobs
from trainers import method_named

from p300flow.decoders.catalogue import DECODERS, built_in
from p300flow.decoders.discriminants import auc
from p300flow.decoders.linear.pool import join_pools, write_pool
from p300flow.decoders.linear.pooled import pool_of_one
from p300flow.decoders.networks.record import ARCHITECTURES
from p300flow.decoders.scores import read_scores
from p300flow.decoders.scoring import score_flashes
from p300flow.errors import InputError
from p300flow.evaluation.characters import Recordings
from p300flow.evaluation.deciding import Scored, read_saved
from p300flow.evaluation.protocols import PROTOCOLS, Sheet, Subject, scores_name, trainings_of
from p300flow.evaluation.selections import read_selections
from p300flow.evaluation.training import Trainer
from p300flow.recordings.epochs import write_epochs
from p300flow.recordings.twins import twin_warnings
from p300flow.reporting.tables import read_outcome
from p300flow.spelling.catalogue import DECISIONS

HEIGHTS = [1.0, 0.6, 0.3]
LEARNERS = [name for name, entry in DECISIONS.items() if entry.calibrator]
USERS_CODE = """
import numpy as np
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler


def flatten(epochs):
    return epochs.reshape(len(epochs), -1)


def ridge(alpha=1.0):
    return make_pipeline(FunctionTransformer(flatten), StandardScaler(), RidgeClassifier(alpha))


class Remembering:
    def fit(self, characters):
        self.scores = np.concatenate([scores for scores, _, _ in characters]).tolist()
        self.cells = [int(cell) for _, _, cell in characters]

    def evidence(self, scores, lit):
        return (scores - np.mean(self.scores)) @ lit
"""
TINY = {"size": 8, "epochs": 1, "batch_size": 64}
SELECTING = {"select_channels": True}
SETTINGS = dict.fromkeys(DECODERS, SELECTING) | {
    "vgg16": SELECTING | TINY,
    "sv16": SELECTING | TINY,
    "plotnet": SELECTING | {"epochs": 1, "height": 4},
    # These two keep all channels, so that there is a reference to choose.
    "msv16": TINY,
    "hist": {},
    # With all channels, a linear decoder learns from moments that folds and subjects share.
    "moments": {"based_on": "blda", "select_channels": False},
    "mine": {"estimator": "leak_methods:ridge"},
    "tuned": {"based_on": "mine", "tune": {"arguments.alpha": [1, 1000]}},
    "tuned_cut": {
        "based_on": "blda",
        "tune": {"select_channels": [False, True], "preprocessing.band_hz": [[0.5, 6], [1, 12]]},
    },
}
CONFIG = {
    "datasets": {
        "lab": {"recordings": "lab.tsv", "train_on": "other"},
        "other": {"recordings": "other.tsv"},
    },
    "decoders": list(SETTINGS),
    "decoder_settings": SETTINGS,
    "decisions": ["erp_avg", *LEARNERS, "my_rule"],
    "decision_settings": {"my_rule": {"rule": "leak_methods:Remembering"}},
    "channel_selection": {"max_channels": 2, "folds": 2, "top_hz": 4, "n_details": 1},
    "folds": 2,
}
# Filters carry EEG from one character of a file to the next, so each fold has files of its own.
# These are the texts of subject `a`, by split and session.
TEXTS = {
    ("train", "monday"): ["CA", "T"],
    ("train", "tuesday"): ["DO", "G"],
    ("test", "friday"): ["HE", "N"],
}
OTHER_SUBJECTS = {"b": "lab", "c": "lab", "d": "other", "e": "other"}


def run_with_response(text, seed, heights):
    """Return a run of two repetitions. `heights` gives the response of each channel."""
    noise = make_run(text, 2, seed=seed, height=0)
    response = make_run(text, 2, seed=seed, height=30).signal - noise.signal
    return replace(noise, signal=(noise.signal + response * heights).round())


def write_run(text, changed):
    """Write a recording, and return its name.

    The files in `changed` get other labels. All but the last of them also get other EEG, with a
    response in other channels.
    """
    path = Path(f"{text}.dat")
    seed = int.from_bytes(text.encode())
    run = run_with_response(text, seed, HEIGHTS)
    if path.name in changed:
        other_text = "XZ"[: len(text)]
        signal = run.signal
        if path.name != changed[-1]:
            signal = 2 * run_with_response(other_text, seed, [0, -1, 1.5]).signal[:, ::-1] + 1
        run = replace(run_with_response(other_text, seed, HEIGHTS), signal=signal)
    return write_bci2000(path, run).name


def write_study(protocol, splits, changed=()):
    """Write a study into the working folder, in which subject `a` has rows of these splits."""
    sheets = {"lab": [], "other": []}
    for (split, session), texts in TEXTS.items():
        for text in texts if split in splits else ():
            file = write_run(text, changed)
            sheets["lab"].append(["a", "default", split, session, file])
            # The same person in another condition must not teach through a pool or a cohort.
            sheets["lab"].append(["a", "tired", "train", session, file])
    for subject, dataset in OTHER_SUBJECTS.items():
        file = write_run(f"{subject.upper()}OW", changed)
        sheets[dataset].append([subject, "default", "train", "monday", file])
    for dataset, rows in sheets.items():
        lines = [["subject", "condition", "split", "session", "path"], *rows]
        Path(f"{dataset}.tsv").write_text("".join("\t".join(line) + "\n" for line in lines))
    Path("leak_methods.py").write_text(USERS_CODE)
    Path("config.yaml").write_text(yaml.safe_dump(CONFIG | {"protocols": [protocol]}))


def subject_of(decoding, protocol):
    """Return what a protocol splits, from files that jobs have made."""
    settings = decoding.training_settings(protocol, with_folds=True)
    return Subject.of_files(decoding.training_files(protocol), settings)


def learnt_decisions(jobs, decoding, protocol, fold):
    """Return each decision as the job `decide` has it for one fold."""
    saved = {}
    if PROTOCOLS[protocol].uses_saved_model:
        saved = read_saved(jobs.calibrate(decoding))
    names = [scores_name(protocol, kind) for kind in ("calibration", "out_of_fold")]
    (scored,) = Scored.of_files([protocol], map(decoding.scores, names), saved)
    fits = {one.name: scored.fits(one)[fold] for one in decoding.named(decoding.learners)}
    assert all(fit["parameters"] for fit in fits.values())
    fits["my_rule"] = vars(fits["my_rule"]["parameters"]["rule"])
    assert fits["my_rule"]["cells"]
    return fits


def learnt(jobs, decoder, protocol):
    """Return all that the last fold learns, and its scores of the character whose EEG stays."""
    decoding = jobs.decoding("a", decoder)
    method = decoding.method
    jobs.score(decoding, protocol)
    averages = decoding.scores(scores_name(protocol, "averages"))
    folds = read_scores(decoding.scores(protocol), averages)
    fold = max(folds)
    held_out = folds[fold]
    assert np.ptp(held_out.averages[0, 2][-1]) > 0 or decoder == "swlda"
    assert len(held_out.tuning) == len(method.candidates)
    assert all(trial["validation_auc"] for trial in held_out.tuning)
    found = {
        "last": [held_out.grid[-1], *(means[-1] for means in held_out.averages.values())],
        "tuning": held_out.tuning,
    }
    is_saved = PROTOCOLS[protocol].uses_saved_model
    if is_saved:
        found["model"] = {name: array.tolist() for name, array in np.load(*decoding.model).items()}
    if method.selection:
        use = "calibration" if is_saved else protocol
        (path,) = decoding.training_files(protocol, use)["selection"]
        training = trainings_of(subject_of(decoding, protocol), protocol)[fold]
        found["channels"] = read_selections(path)[training.key]
    if method.traits.averages:
        return found
    jobs.out_of_fold(decoding, scores_name(protocol, "out_of_fold"))
    for kind in ("calibration", "out_of_fold"):
        found[kind] = read_scores(decoding.scores(scores_name(protocol, kind)))[fold].values
    if decoder == "blda":  # decisions see only these scores, so one decoder's serve for all
        found["decisions"] = learnt_decisions(jobs, decoding, protocol, fold)
    return found


def last_scored(jobs, protocol):
    """Return the schedule of the characters that the protocol's last fold scores."""
    decoding = jobs.decoding("a", "moments")
    assert protocol in decoding.protocols, "give `write_study` what this protocol needs"
    jobs.score(decoding, protocol)
    folds = read_scores(decoding.scores(protocol))
    return folds[max(folds)].schedule


class TwoStudies:
    """A study, and a second one that differs in the characters which its last fold scores."""

    def __init__(self, folder, protocol, splits):
        self.protocol = protocol
        self.jobs = {}
        before = self._add(folder / "before", splits, changed=[])
        files = list(dict.fromkeys(Path(character.file).name for character in before.characters))
        after = self._add(folder / "after", splits, changed=files)
        assert len(files) > 1 and np.all(before.truth != after.truth)

    def _add(self, folder, splits, changed):
        folder.mkdir()
        with chdir(folder):
            write_study(self.protocol, splits, changed)
            self.jobs[folder] = StudyJobs()
            return last_scored(self.jobs[folder], self.protocol)

    def assert_no_leak(self, decoder):
        found = []
        for folder, jobs in self.jobs.items():
            with chdir(folder):
                found.append(learnt(jobs, decoder, self.protocol))
        np.testing.assert_equal(*found)


@pytest.fixture(scope="module")
def studies_of(tmp_path_factory):
    """Return a function that gives the `TwoStudies` of a protocol, which all decoders share."""

    @cache
    def studies_of(protocol):
        return TwoStudies(tmp_path_factory.mktemp(protocol), protocol, ["train", "test"])

    return studies_of


@pytest.fixture(scope="module", autouse=True)
def quick_networks():
    """Give networks small layers, one step, and no graph, whose tracing would outlast that step."""
    from p300flow.decoders.networks import plotnet_training
    from p300flow.decoders.networks.backend import keras, tf

    with pytest.MonkeyPatch.context() as patch:
        for name, sizes in ARCHITECTURES.items():
            patch.setitem(ARCHITECTURES, name, replace(sizes, filters=(4,), dense=()))
        patch.setattr(plotnet_training, "_BATCHES_AN_EPOCH", 1)
        patch.setattr(keras.backend, "clear_session", lambda free_memory=True: None)
        tf.config.run_functions_eagerly(True)
        yield
        tf.config.run_functions_eagerly(False)


def pairs_to_try():
    """Yield each protocol with each decoder.

    Networks are slow, and one script fits them under all protocols but `test`. So `cv` stands for
    those protocols.
    """
    for protocol in PROTOCOLS:
        for decoder in SETTINGS:
            is_network = decoder in DECODERS and built_in(decoder).traits.network
            if protocol in ("test", "cv") or not is_network:
                yield protocol, decoder


@pytest.mark.parametrize(("protocol", "decoder"), list(pairs_to_try()))
def test_scored_characters_change_nothing_learnt(studies_of, protocol, decoder):
    studies_of(protocol).assert_no_leak(decoder)


def can_score_train_rows(protocol):
    sheet = Sheet(["train"], ["monday", "tuesday"], has_others=True, is_shuffled=False)
    return PROTOCOLS[protocol].obstacle(sheet) is None


@pytest.mark.parametrize("protocol", list(filter(can_score_train_rows, PROTOCOLS)))
def test_scored_train_rows_change_nothing_learnt(protocol, tmp_path):
    """These rows are also in the files of the pool and the cohort, as they teach other subjects."""
    studies = TwoStudies(tmp_path, protocol, ["train"])
    for decoder in ("moments", "pooled", "tuned"):
        studies.assert_no_leak(decoder)


def test_cross_validation_spares_out_of_fold_its_fits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_study("cv", ["train"])
    jobs = StudyJobs()
    decoding = jobs.decoding("a", "moments")
    jobs.score(decoding, "cv")
    inputs = decoding.use_files("out_of_fold") | {"cv": []}
    jobs.run("out_of_fold", inputs, {"scores": "fitted"}, decoding.use_settings("out_of_fold"))
    monkeypatch.setattr(built_in("blda").decoder, "_solve", None)
    jobs.out_of_fold(decoding, "out_of_fold")
    assert Path(decoding.scores("out_of_fold")).read_bytes() == Path("fitted").read_bytes()


def plant_leak(decoder, monkeypatch):
    """Make the decoder mix a trace of the test's EEG into what it learns from."""
    kind = built_in(decoder).decoder
    fit = kind.fit_model

    def leaky(self, epochs):
        trace = sum(Path("HE.dat").read_bytes())
        noise = np.random.default_rng(trace).normal(0, 0.1, epochs.data.shape)
        return fit(self, replace(epochs, data=epochs.data + noise))

    monkeypatch.setattr(kind, "fit_model", leaky)


@pytest.mark.parametrize("decoder", ["svm_l1", "hist"])
def test_a_planted_leak_is_found(decoder, tmp_path, monkeypatch):
    plant_leak(decoder, monkeypatch)
    studies = TwoStudies(tmp_path, "test", ["train", "test"])
    with pytest.raises(AssertionError, match="not equal"):
        studies.assert_no_leak(decoder)


def test_no_job_that_learns_depends_on_a_test_recording(tmp_path):
    study, unit = StudyFolder(tmp_path), "results/lab/a/default"
    rows = [[name, split, f"{name}-{split}.dat"] for name in "ab" for split in ("train", "test")]
    for seed, (*_, file) in enumerate(rows):
        write_bci2000(tmp_path / file, make_run(seed=seed))
    study.sheet(*rows, header="subject split path")
    settings = {name: {"select_channels": True} for name in DECODERS}
    study.configure(decoders=[*DECODERS], decisions=[*DECISIONS], decoder_settings=settings)
    targets = [f"{unit}/models/{name}/decoder.npz" for name in DECODERS]
    targets += [f"{unit}/networks/{name}/Cz.json" for name in ARCHITECTURES]
    targets += [f"{unit}/models/auto/{name}.json" for name in LEARNERS]
    study.run(*targets, "--dry-run", "--verbose")
    assert all(f"rule {name}:" in study.output for name in ("fit", "pool", "train_network"))
    assert "b-train.dat" in study.output and "-test.dat" not in study.output


def names(subject, condition="default"):
    return {"dataset": "lab", "subject": subject, "condition": condition}


def recorded(text, seed):
    return epochs_of(write_bci2000(Path(f"{text}.dat"), make_run(text, seed=seed)))


def test_a_pool_that_has_seen_the_test_is_refused_by_name(tmp_path, monkeypatch):
    def run(folder, *rows):
        (tmp_path / folder).mkdir()
        monkeypatch.chdir(tmp_path / folder)
        for seed, text in enumerate(["CAT", "DOG", "HEN"]):
            write_bci2000(Path(f"{text}.dat"), make_run(text, seed=seed))
        lines = ["subject,condition,split,path,characters", "a,,train,CAT.dat,", "a,,test,DOG.dat,"]
        Path("lab.csv").write_text("\n".join([*lines, "b,,train,HEN.dat,", *rows]))
        config = {"datasets": {"lab": {"recordings": "lab.csv"}}, "decoders": ["pooled"]}
        Path("config.yaml").write_text(yaml.safe_dump(config))
        jobs = StudyJobs()
        jobs.score(jobs.decoding("a", "pooled"), "test")

    run("same_subject", "a,again,train,DOG.dat,")
    with pytest.raises(InputError, match=r"character 3 of DOG.dat is a test .* lab/c/default"):
        run("other_subject", "c,,train,DOG.dat,3")


def test_the_same_flashes_are_found_anywhere_in_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cat, dog, hen = (recorded(text, seed) for seed, text in enumerate(["CAT", "DOG", "HEN"]))

    def warnings(*units):
        rows = []
        for unit, train, test in units:
            inputs = {"train": ["train.parquet"], "test": ["test.parquet"] if test else []}
            write_epochs("train.parquet", train)
            write_epochs("test.parquet", test or train)
            run_script("check", inputs, {"outcome": "rows.json"}, names=unit, n_folds=2)
            rows += read_outcome("rows.json")["character_prints"]
        return [(row["subject"], row["warning"]) for row in twin_warnings(rows)]

    first = (names("a"), cat, dog)
    assert warnings(first, (names("a", "tired"), cat, hen)) == []
    ((who, text),) = warnings(first, (names("b"), dog.select([0, 2]), hen))
    assert who == "b" and "2 characters with DOG.dat (test) of lab/a/default" in text
    assert len(warnings(first, (names("a", "tired"), dog, None))) == 1


def test_a_shuffled_control_takes_a_shuffled_pool(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    members = [pool_of_one(planted(HEIGHTS, 4, seed=ord(name)), names(name)) for name in "bcdef"]
    write_pool("pool.npz", join_pools(members))
    method = method_named("pooled", pool="pool.npz")
    recordings = Recordings.of_epochs(planted(HEIGHTS, 1))
    test, areas = planted(HEIGHTS, 20, seed=1), []
    for is_shuffled in (False, True):
        trainer = Trainer(method, recordings, names("a"), count=0, is_shuffled=is_shuffled)
        scores = score_flashes(trainer.fit(recordings.all()), test)
        areas.append(auc(scores.values, test.schedule.flashes["target"] == 1))
    assert areas[0] > 0.9 and areas[1] == pytest.approx(0.5, abs=0.15)
