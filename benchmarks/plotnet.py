"""plotnet beside blda on the test characters of the real recordings, with default settings.

Usage: python benchmarks/plotnet.py [SEED]
"""

import sys
from statistics import fmean

from shared import epochs_of, fitted, fractions, show, trainer

from p300flow.decoders.catalogue import built_in
from p300flow.decoders.scoring import score_flashes
from p300flow.evaluation.measures import Evaluation
from p300flow.spelling.decisions import ScoreAverage

DATASETS = ("akimpech", "guger", "competition2")
ARGUMENTS = {"plotnet": {"random_state": int(sys.argv[1]) if sys.argv[1:] else 0}, "blda": {}}


def cell(decoder: str, dataset: str) -> str:
    """Flash AUC; block accuracy at 1, 3 and 5 repetitions."""
    preprocessing, subjects = built_in(decoder).preprocessing, []
    calibrations = epochs_of(dataset, **preprocessing)
    for subject, test in epochs_of(dataset, "test", **preprocessing).items():
        model = fitted(trainer(decoder, **ARGUMENTS[decoder]), calibrations[subject])
        evaluation = Evaluation({0: score_flashes(model, test)}, None, 0)
        rows = evaluation.rows({0: ScoreAverage()})["accuracy"]
        blocks = [rows[count - 1]["block_accuracy"] for count in (1, 3, 5)]
        subjects.append([evaluation.auc_row()["auc"], *blocks])
    area, *blocks = map(fmean, zip(*subjects, strict=True))
    return f"{fractions([area])}; {fractions(blocks)}"


show(["decoder", *DATASETS], [[name, *(cell(name, d) for d in DATASETS)] for name in ARGUMENTS])
