"""Every decoder and decision on shuffled labels, on the Akimpech subjects that have a test.

Each subject's shuffled model may happen to point toward their response or away from it, so the
intervals are Student's over subjects. The networks are small and briefly trained, for speed.

Usage: python benchmarks/chance.py [DECODER...]
"""

import subprocess
import sys
from statistics import fmean

from shared import show
from whole_runs import RUN, akimpech, new_study

from p300flow.decoders.catalogue import DECODERS
from p300flow.reporting.results import by, final_rows
from p300flow.reporting.statistics import mean_interval
from p300flow.reporting.tables import read_outcome
from p300flow.spelling.catalogue import DECISIONS

CHANCE = 1 / 36
SMALL = {"size": 16, "epochs": 1, "batch_size": 40}
ONE_CHANNEL = SMALL | {"preprocessing": {"channels": ["E4"]}}
SETTINGS = {"vgg16": ONE_CHANNEL, "sv16": ONE_CHANNEL, "msv16": SMALL, "plotnet": {"epochs": 1}}

decoders, rows = sys.argv[1:] or list(DECODERS), akimpech()
subjects = [row["subject"] for row in rows if row["split"] == "test"]
study = new_study(
    "chance",
    [row for row in rows if row["subject"] in subjects],
    decoders=decoders,
    decisions=list(DECISIONS),
    decoder_settings=SETTINGS,
    controls={"shuffled": {"shuffle_labels": True}},
    folds=2,
)
targets = [f"results/akimpech/{s}/shuffled/decisions/{d}.json" for s in subjects for d in decoders]
subprocess.run([*RUN, *targets], cwd=study, check=True, stdout=subprocess.DEVNULL)
outcomes = [read_outcome(study / target) for target in targets]
finals = by((row for tables in outcomes for row in final_rows(tables)), "decoder", "decision")
areas = by((row for tables in outcomes for row in tables.get("auc", [])), "decoder")


def interval(values: list[float]) -> str:
    return "{:.3f} ({:.3f} to {:.3f})".format(fmean(values), *mean_interval(values))


lines = []
for decoder in decoders:
    own = {d: [r["accuracy"] for r in rs] for (name, d), rs in finals.items() if name == decoder}
    best = max(own, key=lambda decision: fmean(own[decision]))
    above = [decision for decision in own if (mean_interval(own[decision])[0] or 0) > CHANCE]
    area = interval([row["auc"] for row in areas[decoder]]) if decoder in areas else ""
    lines.append([decoder, area, best, interval(own[best]), ", ".join(above) or "none"])
show(["decoder", "flash AUC", "best decision", "its accuracy", "above chance"], lines)
every = [row["accuracy"] for own in finals.values() for row in own]
print(f"{len(finals)} pairs, with a mean accuracy of {fmean(every):.3f}. Chance is {CHANCE:.3f}.")
