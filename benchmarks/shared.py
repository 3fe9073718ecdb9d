"""The real recordings, as studies and as epochs. Give their folder in P300FLOW_DATA."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from statistics import fmean
from time import perf_counter
from typing import Any

import yaml

from p300flow.decoders.catalogue import built_in
from p300flow.decoders.model import Model
from p300flow.decoders.scores import Scores
from p300flow.decoders.scoring import score_flashes
from p300flow.evaluation.characters import Characters, Recordings
from p300flow.evaluation.measures import Evaluation
from p300flow.evaluation.methods import Method
from p300flow.evaluation.training import Trainer
from p300flow.files.tsv import read_tsv, write_tsv
from p300flow.recordings.cutting import cut_epochs
from p300flow.recordings.epochs import Epochs, concatenate
from p300flow.recordings.labels.label import Hints, Labelled, label
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.recordings.readers.detect import read_recording
from p300flow.recordings.recording import Recording
from p300flow.recordings.simulation.speller import simulate
from p300flow.spelling.decisions import ScoreAverage
from p300flow.study.sheet import read_sheet

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("P300FLOW_DATA", ROOT.parent / "shared" / "data")).resolve()
Rows = list[dict[str, str]]


def run_study(
    name: str, datasets: Sequence[str], subjects: Sequence[str] = (), **config: Any
) -> Callable[[str], Rows]:
    """Run `subjects`, or all that have a test split, in build/NAME; return a table reader."""
    folder = ROOT / "build" / name
    for dataset in datasets:
        rows = read_tsv(DATA / dataset / "recordings.tsv")
        tested = subjects or {row["subject"] for row in rows if row["split"] == "test"}
        rows = [
            r | {"path": str(DATA / dataset / r["path"])} for r in rows if r["subject"] in tested
        ]
        write_tsv(folder / f"{dataset}.tsv", list(rows[0]), rows)
    sheets = {dataset: {"recordings": f"{dataset}.tsv"} for dataset in datasets}
    (folder / "config.yaml").write_text(yaml.safe_dump({"datasets": sheets, **config}))
    command = [sys.executable, "-m", "p300flow", "run"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return lambda table: read_tsv(folder / "results" / "tables" / f"{table}.tsv")


def where(rows: Rows, **wanted: object) -> Rows:
    return [row for row in rows if all(row[key] == str(value) for key, value in wanted.items())]


def mean(rows: Rows, column: str, **wanted: object) -> float:
    return fmean(float(row[column]) for row in where(rows, **wanted))


def show(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def fractions(values: Iterable[float]) -> str:
    return " / ".join(f"{value:.3f}".removeprefix("0") for value in values)


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = perf_counter()
    return work(*arguments), perf_counter() - start


@cache
def _labelled(dataset: str, split: str) -> dict[str, list[tuple[Recording, Labelled]]]:
    subjects: dict[str, list[tuple[Recording, Labelled]]] = {}
    for row in read_sheet(DATA / dataset / "recordings.tsv"):
        if row.split == split:
            recording = read_recording(row.path)
            labelled = label(
                recording, Hints(text=row.text, characters=row.characters), row.path.name
            )
            subjects.setdefault(row.subject, []).append((recording, labelled))
    return subjects


def epochs_of(dataset: str, split: str = "train", **preprocessing: Any) -> dict[str, Epochs]:
    settings = Preprocessing(**preprocessing)
    return {
        subject: concatenate([cut_epochs(*file, settings) for file in files], None)
        for subject, files in _labelled(dataset, split).items()
    }


def trainer(decoder: str, **arguments: Any) -> Trainer:
    """Return the trainer of a built-in decoder, with `arguments` in place of its defaults."""
    entry = built_in(decoder)
    estimator = f"{entry.decoder.__module__}:{entry.decoder.__name__}"
    arguments = entry.arguments | entry.settings().decoder_arguments() | arguments
    return Trainer(Method(decoder, estimator, arguments, traits=entry.traits))


def characters_of(epochs: Epochs) -> Characters:
    """Return all characters of epochs that are already cut, as a trainer takes them."""
    return Recordings.of_epochs(epochs).all()


def fitted(training: Trainer, epochs: Epochs, **aids: Any) -> Model:
    """Return the model of these calibration epochs. `aids` are as for `Trainer.fit`."""
    return training.fit(characters_of(epochs).teaching(training.count), **aids)


def out_of_fold(training: Trainer, epochs: Epochs) -> Scores:
    """Return each character's scores by a model that has not seen it, over five folds."""
    return training.out_of_fold_scores(characters_of(epochs).teaching(), 5)


def _figures(folds: dict[int, Scores]) -> list[float]:
    evaluation = Evaluation(folds, None, 0)
    rows = evaluation.rows(dict.fromkeys(folds, ScoreAverage()))["accuracy"]
    return [evaluation.auc_row()["auc"], *(rows[r - 1]["block_accuracy"] for r in (1, 2, 3, 5))]


def cross_validated(training: Trainer, epochs: Epochs) -> list[float]:
    """Flash AUC, and block accuracy at 1, 2, 3 and 5 repetitions, over five folds."""
    folds = {}
    for split, model in training.fit_each(characters_of(epochs).folds(5, training.count)):
        folds[split.fold] = score_flashes(model, epochs.select(split.scored.rows))
    return _figures(folds)


def tested(training: Trainer, calibration: Epochs, test: Epochs, **aids: Any) -> list[float]:
    """The same figures on test characters."""
    model = fitted(training, calibration, **aids)
    return _figures({0: score_flashes(model, test)})


def simulated_epochs(folder: Path, n_characters: int, **preprocessing: Any) -> Epochs:
    """A middling simulated subject, with 15 repetitions."""
    text = ("THE_QUICK_BROWN_FOX_JUMPS_OVER_9_LAZY_DOGS_" * n_characters)[:n_characters]
    simulate(folder / "run.dat", text, 15, 9.0, 0.02, "benchmark", "train")
    recording = read_recording(folder / "run.dat")
    epochs = cut_epochs(recording, label(recording, Hints(), "run"), Preprocessing(**preprocessing))
    return concatenate([epochs], None)
