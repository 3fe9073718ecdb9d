"""Nothing learnt or chosen may see held-out characters. The registries say what is tried, so a
new decoder or decision is tried too."""

import json
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
from builders import epochs_of, make_run, write_bci2000
from planted import planted
from studies import StudyFolder

from p300flow.decoders.catalogue import DECODERS
from p300flow.decoders.discriminants import auc
from p300flow.decoders.networks.record import ARCHITECTURES
from p300flow.decoders.protocols import read_selections
from p300flow.decoders.scores import read_scores
from p300flow.decoders.training import score_flashes
from p300flow.errors import InputError
from p300flow.recordings.epochs import read_epochs, write_epochs
from p300flow.recordings.twins import twin_warnings
from p300flow.reporting.tables import read_outcome
from p300flow.spelling.calibration import calibrated_decision, fits_of
from p300flow.spelling.catalogue import DECISIONS
from p300flow.study.methods import calibration_settings, trainer_fields
from p300flow.study.settings.config import Config
from p300flow.workflow.stages import decode, plots, pool, select
from p300flow.workflow.stages.check import check

HEIGHTS = [1.0, 0.6, 0.3]
TINY = {"size": 8, "epochs": 1, "batch_size": 64}
SETTINGS = dict.fromkeys(ARCHITECTURES, TINY) | {"plotnet": {"epochs": 1, "height": 4}}
CONFIG = Config(datasets={"lab": {"recordings": "sheet.tsv"}}, decoder_settings=SETTINGS)
LEARNERS = [name for name, entry in DECISIONS.items() if entry.calibrator]
TRAIN, TEST = "epochs/train.parquet", "epochs/test.parquet"


def subject(changed):
    """Six characters, of which the last three are held out. If `changed`, these have other labels,
    and all but the very last have other EEG, with a response in other channels."""
    own, other = planted(HEIGHTS, 6, 2), planted([0, -2, 3], 6, 2)
    if not changed:
        return own
    schedule, rows = own.schedule, own.schedule.rows
    cells = schedule.truth.copy()
    cells[3:] = (cells[3:] + 7) % 36
    flashes = schedule.flashes.copy()
    flashes["target"] = schedule.lit[np.arange(len(rows)), cells[rows]]
    characters = tuple(
        replace(one, cell=int(cell)) for one, cell in zip(schedule.characters, cells, strict=True)
    )
    data = np.where(np.isin(rows, [3, 4])[:, None, None], 3 * other.data + 1, own.data)
    return replace(
        own, data=data, schedule=replace(schedule, characters=characters, flashes=flashes)
    )


def names(subject, condition="default"):
    return {"dataset": "lab", "subject": subject, "condition": condition}


def make_pool(members):
    for number, (own, epochs) in enumerate(members):
        write_epochs(f"{number}.parquet", epochs)
        pool.summarise(f"{number}.parquet", f"{number}.npz", own)
    pool.join([f"{number}.npz" for number in range(len(members))], "pool.npz")


def source_of(decoder, **keys):
    if DECODERS[decoder].pooled:
        keys = {"pool": "pool.npz", "outside_pool": names("a")} | keys
    return decode.Calibration(TRAIN, trainer_fields(CONFIG, decoder, {}), **keys)


def networks_of(decoder, selections, n_folds):
    """The records of the paper's networks, of the selected channels."""
    if decoder not in ARCHITECTURES:
        return []
    from p300flow.workflow.stages.train_network import train_network

    scale = {"size": 8, "range_sd": 3.75}
    plots.calibration_plots(TRAIN, selections, "p.npy", None, scale, None, "auto")
    drawn = json.loads(Path("p.json").read_text())["channels"]
    parts = drawn if ARCHITECTURES[decoder].per_channel else ["all"]
    for part in parts:
        paths = ("p.npy", TRAIN, selections, f"model/networks/{part}", f"{part}.json")
        train_network(*paths, decoder, part, TINY, 0, None, n_folds)
    return [f"{part}.json" for part in parts]


def learnt(decoder, protocol, changed, folder):
    """All that the jobs of a study learn, and the scores of the character whose EEG stays."""
    everything, is_cv = subject(changed), protocol == "cv"
    fold, entry, n_folds = 2 * is_cv, DECODERS[decoder], 2
    # One channel for speed where each has a network, and all where there is a reference to choose.
    keys = {"max_channels": 2, "include": ["E0"], "folds": 2, "top_hz": 4, "n_details": 1}
    if decoder in ARCHITECTURES and ARCHITECTURES[decoder].per_channel:
        keys["max_channels"] = 1
    elif entry.averages:
        keys |= {"max_channels": 3, "include": ["E0", "E1", "E2"]}
    folder.mkdir()
    with chdir(folder):
        write_epochs(TRAIN, everything if is_cv else everything.select(range(3)))
        write_epochs(TEST, everything.select(range(3, 6)))
        if entry.pooled:
            others = [(names(name), planted(HEIGHTS, 2, 2, seed=ord(name))) for name in "bc"]
            make_pool(
                [(names("a"), read_epochs(TRAIN)), (names("a", "tired"), everything), *others]
            )
        selections = {use: f"{use}.selection" for use in ("calibration", "cv", "out_of_fold")}
        for use, path in selections.items():
            select.select_in_folds(TRAIN, path, keys, use, n_folds, None, is_cv, None)
        sources = {use: source_of(decoder, selection=path) for use, path in selections.items()}
        used = [selections[use] for use in ("calibration", "cv")[: 1 + is_cv]]
        records = networks_of(decoder, used, n_folds if is_cv else None)
        found = {"channels": read_selections(used[-1])["1 2 3"]}
        if is_cv:
            decode.cross_validate(sources["cv"], "held", "means", "calibration", n_folds, records)
        else:
            model = "model/decoder.npz"
            decode.fit(sources["calibration"], model, "calibration", records, records)
            decode.score(model, TEST, "calibration", "held", "means")
            found["model"] = {name: own.tolist() for name, own in np.load(model).items()}
        held_out = read_scores("held", "means")[fold]
        found["last"] = [held_out.grid[-1], *(own[-1] for own in held_out.averages.values())]
        assert np.ptp(held_out.averages[0, 2][-1]) > 0 or decoder == "swlda"
        if entry.averages:
            return found
        decode.out_of_fold(sources["out_of_fold"], "out_of_fold", n_folds, is_cv)
        for kind in ("calibration", "out_of_fold"):
            found[kind] = read_scores(kind)[fold].values
        # Decisions see only these scores, so one decoder's serve for all.
        for decision in LEARNERS if decoder == "blda" else ():
            settings = calibration_settings(CONFIG, decision, None)
            folds = read_scores(DECISIONS[decision].scores)
            stored = calibrated_decision({0: folds[fold]} | folds, **settings)
            found[decision] = fits_of(stored)[fold]
    return found


def assert_no_leak(decoder, protocol, folder):
    before, after = (learnt(decoder, protocol, own, folder / str(own)) for own in (False, True))
    np.testing.assert_equal(after, before)


@pytest.fixture
def quick_networks(decoder, monkeypatch):
    """Small layers, one step, and no graph, as tracing one would take longer than that step."""
    if not DECODERS[decoder].network:
        yield
        return
    from p300flow.decoders.networks import plotnet_training
    from p300flow.decoders.networks.backend import keras, tf

    for name, sizes in ARCHITECTURES.items():
        monkeypatch.setitem(ARCHITECTURES, name, replace(sizes, filters=(4,), dense=()))
    monkeypatch.setattr(plotnet_training, "_BATCHES_AN_EPOCH", 1)
    monkeypatch.setattr(keras.backend, "clear_session", lambda: None)
    tf.config.run_functions_eagerly(True)
    yield
    tf.config.run_functions_eagerly(False)


@pytest.mark.parametrize("protocol", ["test", "cv"])
@pytest.mark.parametrize("decoder", DECODERS)
def test_held_out_characters_change_nothing_learnt(decoder, protocol, tmp_path, quick_networks):
    assert_no_leak(decoder, protocol, tmp_path)


def test_cross_validation_spares_out_of_fold_its_fits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_epochs(TRAIN, subject(False))
    decode.cross_validate(source_of("blda"), "cv", "means", "calibration", 3)
    decode.out_of_fold(source_of("blda"), "fitted", 3, False)
    monkeypatch.setattr(resolve_name(DECODERS["blda"].estimator), "_solve", None)
    decode.out_of_fold(source_of("blda"), "taken", 3, False, "cv")
    assert Path("taken").read_bytes() == Path("fitted").read_bytes()


def plant_leak(decoder, monkeypatch):
    """The decoder mixes a trace of the held-out EEG into what it learns from."""
    if decoder in ARCHITECTURES:
        from p300flow.workflow.stages import train_network as stage

        train = stage.train
        monkeypatch.setattr(stage, "train", lambda *own: train(*own[:-1], peek() % 2**31))
        return
    kind = resolve_name(DECODERS[decoder].estimator)
    fit = kind.fit_model

    def leaky(self, epochs, **aids):
        noise = np.random.default_rng(peek()).normal(0, 0.1, epochs.data.shape)
        return fit(self, replace(epochs, data=epochs.data + noise), **aids)

    monkeypatch.setattr(kind, "fit_model", leaky)


def peek():
    return int(abs(read_epochs(TEST).data.sum()))


@pytest.mark.parametrize("decoder", ["svm_l1", "hist"])
def test_a_planted_leak_is_found(decoder, tmp_path, monkeypatch, quick_networks):
    plant_leak(decoder, monkeypatch)
    with pytest.raises(AssertionError, match="not equal"):
        assert_no_leak(decoder, "test", tmp_path)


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


def recorded(text, seed):
    return epochs_of(write_bci2000(Path(f"{text}.dat"), make_run(text, seed=seed)))


def test_a_pool_that_has_seen_the_test_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own, test, other = (recorded(text, seed) for seed, text in enumerate(["CAT", "DOG", "HEN"]))
    write_epochs(TRAIN, own)
    write_epochs(TEST, test)

    def run(*members):
        make_pool([(names("a"), own), *members])
        decode.fit(source_of("pooled"), "decoder.npz", "calibration")
        decode.score("decoder.npz", TEST, "calibration", "held", "means")

    run((names("b"), other), (names("a", "again"), test))
    with pytest.raises(InputError, match=r"character 3 of DOG.dat is a test .* lab/c/default"):
        run((names("b"), other), (names("c"), test.select([2])))


def test_the_same_flashes_are_found_anywhere_in_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cat, dog, hen = (recorded(text, seed) for seed, text in enumerate(["CAT", "DOG", "HEN"]))

    def warnings(*units):
        rows = []
        for own, train, test in units:
            write_epochs(TRAIN, train)
            write_epochs(TEST, test or train)
            check(TRAIN, "rows.json", own, 2, TEST if test else None)
            rows += read_outcome("rows.json")["character_prints"]
        return [(row["subject"], row["warning"]) for row in twin_warnings(rows)]

    first = (names("a"), cat, dog)
    assert warnings(first, (names("a", "tired"), cat, hen)) == []
    ((who, text),) = warnings(first, (names("b"), dog.select([0, 2]), hen))
    assert who == "b" and "2 characters with DOG.dat (test) of lab/a/default" in text
    assert len(warnings(first, (names("a", "tired"), dog, None))) == 1


def test_a_shuffled_control_takes_a_shuffled_pool(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_pool([(names(name), planted(HEIGHTS, 4, seed=ord(name))) for name in "bcdef"])
    write_epochs(TRAIN, planted(HEIGHTS, 1))
    test, areas = planted(HEIGHTS, 20, seed=1), []
    for shuffled in (False, True):
        training, own = source_of("pooled", shuffled=shuffled).read()
        scores = score_flashes(training.fit(own, use_labels=False), test)
        areas.append(auc(scores.values, test.schedule.flashes["target"] == 1))
    assert areas[0] > 0.9 and areas[1] == pytest.approx(0.5, abs=0.15)
