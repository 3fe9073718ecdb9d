"""What users made with a release keeps working. Each archive was written by that release."""

import json
import runpy
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from studies import StudyFolder

import p300flow
from p300flow.decoders.linear.pool import read_pool
from p300flow.decoders.model import load_model
from p300flow.decoders.networks.record import NETWORKS
from p300flow.decoders.plots.tensors import read_plots
from p300flow.decoders.scores import read_scores
from p300flow.evaluation.selections import read_selections
from p300flow.neurosky.features import read_features
from p300flow.neurosky.models.model import BlinkModel
from p300flow.neurosky.models.training import classify
from p300flow.neurosky.outcomes import PREDICTIONS, RANKING
from p300flow.neurosky.windows import OK, Windows
from p300flow.recordings.epochs import read_epochs
from p300flow.reporting.pictures import read_pictures
from p300flow.reporting.tables import read_outcome
from p300flow.spelling.calibration import DECISION
from p300flow.study.config import checked_config

HERE = Path(__file__).parent
STUDIES = {
    "ef6d04e": ["matrix", "designs", "models"],
    "530992e": ["matrix", "designs", "models", "typing"],
}
LAST = "530992e"
# The files of the last release that keep their paths, beside its tables.
REMADE = [
    "summary.txt",
    "pools/*.npz",
    "*/*/*/epochs/*/*.parquet",
    "*/*/*/models/*/*.*",
    "*/*/*/scores/*/*.parquet",
    "*/*/*/plots/*/*.npy",
    "*/*/*/selection/f_scores.tsv",
]


@pytest.fixture(scope="module", params=STUDIES)
def release(request, tmp_path_factory):
    """Return the folder of a release's examples, which has the name of that release."""
    folder = tmp_path_factory.mktemp("release") / request.param
    with zipfile.ZipFile(HERE / f"{request.param}.zip") as archive:
        archive.extractall(folder)
    return folder


def examples(*names):
    """Run a test on each of these studies, in every release that has it."""
    pairs = [(release, name) for release in STUDIES for name in names if name in STUDIES[release]]
    return pytest.mark.parametrize(("release", "name"), pairs, indirect=["release"], scope="module")


def assert_holds(found, stored, rel=1e-6):
    """All that was stored is there, to rounding. Mappings may have gained keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value, rel)
    elif isinstance(stored, list):
        for own, value in zip(found, stored, strict=True):
            assert_holds(own, value, rel)
    else:
        assert found == (pytest.approx(stored, rel, rel) if isinstance(stored, float) else stored)


def header_of(path):
    """Read without the product."""
    if path.suffix == ".parquet":
        return json.loads(pq.read_schema(path).metadata[b"p300flow"])
    return json.loads(str(np.load(path)["header"]) if path.suffix == ".npz" else path.read_text())


def content_of(path):
    return {k: v for k, v in header_of(path).items() if k not in ("format_version", "crc32")}


def check_flashes(schedule, table, header):
    for column in ("character", "repetition", "level", "stimulus", "position"):
        assert np.array_equal(schedule.flashes[column] + 1, table[column])
    for column in ("onset_s", "target", "fingerprint"):
        assert np.array_equal(schedule.flashes[column], table[column])
    assert_holds([vars(one) for one in schedule.characters], header["characters"])
    assert list(schedule.layout.cells) == header["layout"]["cells"]


def check_epochs(path):
    epochs, table, header = read_epochs(path), pd.read_parquet(path), header_of(path)
    check_flashes(epochs.schedule, table, header)
    assert epochs.features.times_s == header["times_s"]
    for place, channel in enumerate(header["channels"]):
        assert np.array_equal(epochs.data[:, place], np.stack(table[f"eeg_{channel}"]))


def check_scores(path):
    folds = read_scores(path)
    for fold, table in pd.read_parquet(path).groupby("fold"):
        check_flashes(folds[fold].schedule, table, header_of(path)["folds"][str(fold)])
        assert np.array_equal(folds[fold].values, table.score, equal_nan=True)


def check_averages(path):
    folds = read_scores(path.with_name(path.name.replace("_averages", "")), path)
    values = [grid.ravel() for scores in folds.values() for grid in scores.averages.values()]
    assert np.array_equal(np.concatenate(values), pd.read_parquet(path).score, equal_nan=True)


def check_arrays(opened, path):
    assert opened.features.channels == header_of(path)["channels"]
    for name, values in np.load(path).items():
        assert name == "header" or np.array_equal(getattr(opened, name), values)


def check_windows(path):
    windows, table = Windows.read(path), pd.read_parquet(path)
    assert np.array_equal(windows.samples, np.stack(table.samples))
    assert np.array_equal(windows.label, table.label)


def check_features(path):
    features = read_features(path)
    assert all(np.array_equal(features[name], own) for name, own in pd.read_parquet(path).items())


def check_blink_model(path):
    """It gives each test window the class that it gave then."""
    unit = next(folder for folder in path.parents if folder.name == "default")
    (test,) = (p for p in unit.rglob("test.parquet") if "windows" in header_of(p)["format"])
    (then,) = (
        header
        for header in map(header_of, unit.rglob(f"*{BlinkModel.read(path).kind}*.json"))
        if header["format"] == "p300flow-blink-predictions"
    )
    windows = Windows.read(test)
    now = classify(BlinkModel.read(path), windows, windows.quality == OK)
    assert list(map(str, now)) == [window["predicted"] for window in then["windows"]]


def check_plots(path):
    plots = read_plots(path.with_suffix(".npy"))
    assert_holds(plots.header, content_of(path))
    assert np.array_equal(plots.images, np.load(path.with_suffix(".npy")))
    assert len(plots.index) == len(plots.images)


def check_figures(path):
    titles = [picture["title"] for picture in header_of(path)["pictures"]]
    assert titles and [picture.title for picture in read_pictures(path)] == titles


CHECKS = {
    "epochs": check_epochs,
    "model": lambda path: check_arrays(load_model(path), path),
    "decision": lambda path: assert_holds(DECISION.read_json(path), content_of(path)),
    "scores": check_scores,
    "average-scores": check_averages,
    "selection": lambda path: assert_holds(read_selections(path), header_of(path)["channels"]),
    "pool": lambda path: check_arrays(read_pool(path), path),
    "outcome": lambda path: assert_holds(read_outcome(path), header_of(path)["tables"]),
    "plots": check_plots,
    "networks": lambda path: assert_holds(NETWORKS.read_json(path), content_of(path)),
    "figures": check_figures,
    "blink-windows": check_windows,
    "blink-features": check_features,
    "blink-model": check_blink_model,
    "blink-ranking": lambda path: assert_holds(RANKING.read_json(path), content_of(path)),
    "blink-predictions": lambda path: assert_holds(PREDICTIONS.read_json(path), content_of(path)),
}


@pytest.fixture(scope="module")
def stored(release):
    files = {}
    for path in sorted(release.glob("*/results/**/*")):
        if path.suffix in (".parquet", ".npz", ".json"):
            files.setdefault(header_of(path)["format"].removeprefix("p300flow-"), []).append(path)
    return files


@pytest.mark.parametrize("name", CHECKS)
def test_each_format_opens_whole(stored, name):
    assert stored.keys() == CHECKS.keys()
    for path in stored[name]:
        CHECKS[name](path)


@examples("matrix", "designs", "models", "typing")
def test_each_model_spells_the_same(release, name, monkeypatch):
    monkeypatch.chdir(release / name)
    spellings = json.loads(Path("spelled.json").read_text())
    assert len(spellings) > (7 if name == "typing" else 10)
    for then in spellings:
        speller = p300flow.load(then.pop("model"))
        now = p300flow.spell(speller, then.pop("recording"), then["decision"])
        assert_holds(vars(now), then, 1e-4)


@examples("matrix", "designs", "typing")
def test_the_study_gives_the_same_tables(release, name, tmp_path):
    """It runs where the release has left its results, as it does after an upgrade."""
    study = StudyFolder(Path(shutil.copytree(release / name, tmp_path / name)))
    shutil.rmtree(study.folder / "results" / "tables")
    started_ns = (study.folder / "results").stat().st_mtime_ns
    is_last = release.name == LAST
    study.run("--forceall", *([] if is_last else ["--config", "report=false"]))
    for pattern in REMADE if is_last else ():
        for path in (release / name).glob(f"results/{pattern}"):
            remade = study.folder / path.relative_to(release / name)
            assert remade.stat().st_mtime_ns >= started_ns, remade
    then_folder = release / name / "results" / "tables"
    names = {path.stem for path in (study.folder / "results" / "tables").glob("*.tsv")}
    compared = [path for path in sorted(then_folder.glob("*.tsv")) if is_last or path.stem in names]
    assert len(compared) >= 19
    for path in compared:
        then = pd.read_csv(
            path, sep="\t", dtype=dict.fromkeys(("subject", "truth", "spelled"), str)
        )
        now = study.table(path.stem)[then.columns]
        if release.name == "ef6d04e" and "decision" in then and path.stem != "spelled":
            # That release's posterior_stop was overconfident. Fitted again, it stops later.
            assert list(now.decision) == list(then.decision)
            now, then = (own[own.decision != "posterior_stop"] for own in (now, then))
        pd.testing.assert_frame_equal(now, then, rtol=1e-4, atol=1e-6, obj=path.name)


def test_a_program_of_every_public_name_prints_the_same(release, monkeypatch, capsys):
    monkeypatch.chdir(release / "script")
    runpy.run_path(str(HERE / "public_names.py"))
    then = json.loads(Path("printed.json").read_text())
    assert_holds(json.loads(capsys.readouterr().out), then, 1e-3)


@pytest.fixture(scope="module")
def interface():
    """Return the flags and config keys of the last release, as write_interface.py printed them."""
    return json.loads((HERE / f"{LAST}.json").read_text())


def test_every_flag_is_still_there(interface):
    now = runpy.run_path(str(HERE / "write_interface.py"))["flags_of_commands"]()
    for command, flags in interface["flags"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag]), (command, flag)


def test_every_config_key_is_taken_and_keeps_its_default(interface):
    then = interface["config"]
    checked_config(then, "the release")
    sections = runpy.run_path(str(HERE / "write_interface.py"))["SECTIONS"]
    now = checked_config(sections, "now").model_dump(mode="json")
    methods = {"decoders": [*then["decoder_settings"]], "decisions": [*then["decision_settings"]]}
    config = checked_config(sections | methods, "now")
    for key, configured in (
        ("decoder_settings", config.all_decoders),
        ("decision_settings", config.all_decisions),
    ):
        now[key] = {name: one.settings.model_dump(mode="json") for name, one in configured.items()}
    assert_holds(now, then)
