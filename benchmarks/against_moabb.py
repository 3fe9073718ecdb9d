"""The example's pyRiemann pipeline under three protocols, here and in MOABB, on two cores.

It needs `pip install moabb`. MOABB is handed the study's finished epochs, so only the study's time
includes reading and filtering.
"""

import argparse
import os
import shutil
import sys
from pathlib import Path

from shared import DATA, ROOT, mean, show
from whole_runs import RUN, akimpech, cost, new_study

from p300flow.decoders.scores import read_scores
from p300flow.evaluation.measures import Evaluation
from p300flow.files.tsv import read_tsv

HERE = Path(__file__).resolve().parent
DAYS = DATA / "field" / "days"
MENU = ["On", "Left", "Right", "Up", "Down", "Close", "Open"]
METHOD = {
    "decoders": ["riemann"],
    "decoder_settings": {"riemann": {"estimator": "riemann_pipeline:make_pipeline"}},
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("protocols", nargs="*", default=["cv", "cross_session", "cross_subject"])
options = parser.parse_args()
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"


def study_of(protocol: str) -> Path:
    if protocol != "cross_session":
        # MOABB has no test split, so both get the train rows alone.
        rows = [row for row in akimpech() if row["split"] == "train"]
        return new_study("moabb", rows, protocols=[protocol], **METHOD)
    rows = [row | {"path": str(DAYS / row["path"])} for row in read_tsv(DAYS / "recordings.tsv")]
    days = {"recordings": "sheet.tsv", "sampling_rate": 256, "menu": MENU}
    return new_study("moabb", rows, protocols=[protocol], datasets={"days": days}, **METHOD)


def fold_mean(study: Path, protocol: str, row: dict[str, str]) -> float:
    """Return our AUC for a row of MOABB's, which weighs folds equally. Our tables go by size."""
    (path,) = study.glob(f"results/*/{row['name']}/default/scores/riemann/{protocol}.parquet")
    areas = [
        Evaluation({fold: scores}, None, 0).auc_row()["auc"]
        for fold, scores in read_scores(path).items()
        if scores.schedule.characters[0].session in ("", row["session"])
    ]
    return sum(areas) / len(areas)


rows = []
for protocol in options.protocols:
    study = study_of(protocol)
    shutil.copy(ROOT / "examples" / "riemann_pipeline.py", study)
    shutil.copy(HERE / "moabb_evaluation.py", study)
    ours = cost(study, [*RUN, "--cores", "2"])
    theirs = cost(study, [sys.executable, "moabb_evaluation.py", protocol])
    sessions = read_tsv(study / "results" / "tables" / "sessions.tsv")
    results = read_tsv(study / "moabb.tsv")
    gaps = [abs(fold_mean(study, protocol, row) - float(row["score"])) for row in results]
    assert len(gaps) == len(sessions)
    figures = [f"{mean(sessions, 'auc'):.4f}", f"{mean(results, 'score'):.4f}", f"{max(gaps):.4f}"]
    times = [ours.wall_s, theirs.wall_s, ours.wall_s / theirs.wall_s]
    rows.append([protocol, *figures, *(f"{time:.2f}" for time in times)])
show(["protocol", "AUC", "MOABB's", "largest gap", "wall, s", "MOABB's", "ours to it"], rows)
