"""Stopping early on the Akimpech subjects that have a test split, with default settings.

Speeds are compared at equal accuracy, with the pauses, and with the same prior. Intervals of 95%
come from resampling the subjects.

Usage: python benchmarks/stopping.py [DECODER]
"""

import sys
from dataclasses import replace

import numpy as np
from shared import ROOT, fractions, mean, run_study, show, where

from p300flow.arrays import Array
from p300flow.decoders.scores import Scores, read_scores
from p300flow.evaluation.measures import itr
from p300flow.reporting.statistics import share_interval
from p300flow.spelling.calibration import decision_of, read_decision
from p300flow.spelling.catalogue import DECISIONS
from p300flow.spelling.decisions import Decision, ScoreAverage, Selection

PUBLISHED = ("FSZ", "ICE", "JLD", "JSC", "LAC", "PGA")
THRESHOLDS = 1 - np.geomspace(0.6, 1e-5, 40)
DECODER = (sys.argv[1:] or ["auto"])[0]
RULES = ["sbf_stop", "osbf_stop", "posterior_stop"]

decoders = list(dict.fromkeys([DECODER, "svm_l2"]))
table = run_study(
    "stopping", ["akimpech"], decoders=decoders, decisions=RULES, language="es", report=False
)
units = sorted((ROOT / "build" / "stopping" / "results" / "akimpech").glob("*/default"))
tests = [read_scores(unit / "scores" / DECODER / "test.parquet")[0] for unit in units]
SCHEDULE = tests[0].schedule
# How often each subject is drawn. The first row is the sample itself.
DRAWS = np.random.default_rng(0).multinomial(len(units), [1 / len(units)] * len(units), 2000)
DRAWS[0] = 1


def fitted(name: str, with_prior: bool = False) -> list[Decision]:
    files = (read_decision(unit / "models" / DECODER / f"{name}.json") for unit in units)
    changes = {} if with_prior else {"vocabulary": None}
    return [decision_of(DECISIONS[name].rule, stored | changes) for stored in files]


def unweighted(rules: list) -> list:
    """With scores taken as independent, as in format 1 of the decisions."""
    return [replace(rule, likelihood=rule.likelihood | {"weight": 1.0}) for rule in rules]


def drawn(selections: list[list[Selection]]) -> Array:
    """The accuracy and the seconds of a character, with its pause, in each draw: (2, draws)."""
    sums = [
        [np.sum([s.cell for s in own] == test.schedule.truth), sum(s.repetitions for s in own)]
        for own, test in zip(selections, tests, strict=True)
    ]
    right, repetitions = (DRAWS @ sums).T / (DRAWS @ [len(own) for own in selections])
    return np.array([right, repetitions * SCHEDULE.repetition_s[0] + SCHEDULE.pause_s])


def selected(rules: list, **changes: float) -> list[list[Selection]]:
    return [replace(r, **changes).select(test, 0) for r, test in zip(rules, tests, strict=True)]


def curve_of(rules: list) -> Array:
    return np.array([drawn(selected(rules, threshold=own)) for own in THRESHOLDS]).T


def seconds_at(curve: Array, accuracy: Array) -> Array:
    """At the threshold from which on the accuracy is reached, or else at the highest."""
    reached = np.minimum.accumulate(curve[:, 0, ::-1], axis=1)[:, ::-1] >= accuracy[:, None] - 1e-9
    reached[:, -1] = True
    return curve[np.arange(len(curve)), 1, reached.argmax(axis=1)]


def compared(name: str, accuracy: Array, seconds: Array, curve: Array) -> list[str]:
    speed = np.vectorize(itr)
    theirs, ours = (speed(accuracy, 36, own) for own in (seconds, seconds_at(curve, accuracy)))
    low, high = np.percentile((ours - theirs)[1:], [2.5, 97.5])
    lead = f"{ours[0] - theirs[0]:+.1f} ({low:+.1f} to {high:+.1f})"
    return [name, fractions(accuracy[:1]), f"{theirs[0]:.1f}", f"{ours[0]:.1f}", lead]


def fixed(test: Scores, count: int) -> list[Selection]:
    (cells,) = ScoreAverage().cells(test, [(0, count)], 0)
    return [Selection(cell, count, count) for cell in cells]


def reliability(rules: list, threshold: float) -> str:
    right = [
        one.cell == cell
        for own, test in zip(selected(rules, threshold=threshold), tests, strict=True)
        for one, cell in zip(own, test.schedule.truth, strict=True)
        if (one.confidence or 0) >= threshold
    ]
    low, high = share_interval(float(np.mean(right)), len(right))
    return f"{sum(right)} of {len(right)}, {np.mean(right):.1%} ({low:.0%} to {high:.0%})"


flat, spanish = fitted("posterior_stop"), fitted("posterior_stop", with_prior=True)
variants = {
    "no prior": flat,
    "`es`": spanish,
    "no prior, unweighted": unweighted(flat),
    "`es`, unweighted": unweighted(spanish),
}
show(
    ["right, of those that stopped at", "0.9", "0.95", "0.99"],
    [[name, *(reliability(own, t) for t in (0.9, 0.95, 0.99))] for name, own in variants.items()],
)

plain, with_prior, before = map(curve_of, (flat, spanish, unweighted(spanish)))
rivals = {f"`dv_avg`, {n} repetitions": [fixed(test, n) for test in tests] for n in (3, 5, 8, 15)}
rivals |= {f"`{name}`": selected(fitted(name)) for name in RULES[:2]}
header = ["accuracy", "its bit/min with pauses", "`posterior_stop`", "lead"]
show(["no prior", *header], [compared(n, *drawn(own), plain) for n, own in rivals.items()])
levels = [np.full(len(DRAWS), accuracy) for accuracy in (0.9, 0.93, 0.95, 0.97)]
for name, other in {"no prior": plain, "`es`, unweighted": before}.items():
    rows = [compared(name, level, seconds_at(other, level), with_prior) for level in levels]
    show(["against `language: es`", *header], rows)

stopping, columns = table("stopping"), ("repetitions", "itr", "itr_with_pauses", "itr_per_level")
paper = where(stopping, decoder="svm_l2", decision="osbf_stop")
methods = {
    f"{rule} on {DECODER}": where(stopping, decoder=DECODER, decision=rule) for rule in RULES
}
methods["osbf_stop on svm_l2, published subjects"] = [r for r in paper if r["subject"] in PUBLISHED]
show(
    ["means over subjects, at the defaults", "accuracy", *columns],
    [
        [name, fractions([mean(own, "accuracy")]), *(f"{mean(own, c):.2f}" for c in columns)]
        for name, own in methods.items()
    ],
)
