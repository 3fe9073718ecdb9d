"""The paper's networks at full size, and HIST, beside plotnet and blda on two Guger subjects.

Usage: python benchmarks/networks.py [--recorded] [DECODER...]
"""

import sys

from shared import fractions, run_study, show, where

SUBJECTS, COUNTS = ("s8", "s9"), (5, 15)
SETTINGS = {
    "vgg16": {"repetitions": [15], "preprocessing": {"channels": ["Cz", "PO8"]}},
    "sv16": {"repetitions": [15], "preprocessing": {"channels": ["PO8"]}},
    "msv16": {"repetitions": [15]},
    "hist": {"repetitions": list(COUNTS)},
}

if "--recorded" in sys.argv:
    SETTINGS = {name: own | {"reference": "recorded"} for name, own in SETTINGS.items()}
decoders = [word for word in sys.argv[1:] if word != "--recorded"] or [*SETTINGS, "plotnet", "blda"]
table = run_study(
    "networks", ["guger"], SUBJECTS, decoders=decoders, decoder_settings=SETTINGS, report=False
)


def cell(rows: list[dict[str, str]], **wanted: object) -> str:
    return fractions(float(row["block_accuracy"]) for row in where(rows, **wanted))


lines = [(name, name, table("accuracy")) for name in decoders]
votes = where(table("channels"), channel="vote")
lines += [(f"{name}, vote", name, votes) for name in ("vgg16", "hist") if name in decoders]
show(
    ["decoder", *(f"{count} repetitions, {' / '.join(SUBJECTS)}" for count in COUNTS)],
    [
        [label, *(cell(rows, decoder=name, repetitions=count) for count in COUNTS)]
        for label, name, rows in lines
    ],
)
print(len(where(table("networks"), failed="true")), "of", len(table("networks")), "networks failed")
