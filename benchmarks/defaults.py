"""The cross-validation behind the defaults. It reads calibration characters only.

Usage: python benchmarks/defaults.py preprocessing | auto | posterior | typing | idle
"""

import sys
from collections import Counter
from dataclasses import asdict, replace
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
from shared import (
    DATA,
    characters_of,
    cross_validated,
    epochs_of,
    fractions,
    out_of_fold,
    show,
    trainer,
)

import p300flow
from p300flow.decoders.catalogue import built_in
from p300flow.decoders.scores import Scores
from p300flow.decoders.scoring import score_flashes
from p300flow.evaluation.measures import Evaluation
from p300flow.spelling.catalogue import PosteriorSettings, Typing
from p300flow.spelling.language.prior import LanguagePrior
from p300flow.spelling.language.vocabulary import of_language
from p300flow.spelling.likelihood import Likelihood
from p300flow.spelling.posterior import PosteriorStop, calibrate
from p300flow.spelling.typing.person import Person
from p300flow.spelling.typing.phrases import BUILT_IN
from p300flow.spelling.typing.simulation import METHODS, Simulation
from p300flow.spelling.typing.typist import text_models

RAW_SETS = ("guger", "competition2", "bci2000")
SETS = ("akimpech", *RAW_SETS)
BANDS = [(0.1, 12), (0.5, 8), (0.5, 12), (0.5, 16), (1, 12), (1, 20)]
THRESHOLDS = [0.9, 0.95, 0.97, 0.98, 0.99]


def preprocessing() -> None:
    def row(causal: bool, band: tuple[float, float], rate: int) -> list[object]:
        subjects = (epochs_of(name, band_hz=band, rate_hz=rate, causal=causal) for name in RAW_SETS)
        means = [
            np.mean([cross_validated(trainer("blda"), own) for own in epochs.values()], axis=0)
            for epochs in subjects
        ]
        return [causal, band, rate, fractions(np.mean(means, axis=0))]

    header = ["causal", "band_hz", "rate_hz", "blda: AUC, block accuracy at 1 / 2 / 3 / 5"]
    show(header, [row(*case) for case in product((False, True), BANDS, (20, 32))])


def auto() -> None:
    def row(decoder: str, arguments: dict[str, Any], changes: dict[str, Any]) -> list[object]:
        training, keys = trainer(decoder, **arguments), built_in(decoder).preprocessing | changes
        means = [
            np.mean([cross_validated(training, own)[1:4] for own in epochs.values()])
            for epochs in (epochs_of(name, **keys) for name in SETS)
        ]
        return [decoder, arguments | changes or "defaults", *(fractions([m]) for m in means)]

    ways = [{}, {"combine": "choose"}, {"clip_sd": 3}]
    rows = [row("blda", {}, {}), *(row("auto", way, {}) for way in ways)]
    rows += [row("auto", {}, {"band_hz": band}) for band in [(0.1, 16), (0.5, 16), (1, 16)]]
    rows.append(row("auto", {}, {"rate_hz": 20}))
    show(["decoder", "settings", *(f"{name}: block accuracy, 1 to 3" for name in SETS)], rows)


def posterior() -> None:
    blda, spanish = trainer("blda"), of_language("es")
    subjects = [
        {
            split.fold: (
                blda.out_of_fold_scores(split.training, 5),
                score_flashes(model, epochs.select(split.scored.rows)),
            )
            for split, model in blda.fit_each(characters_of(epochs).folds(5))
        }
        for epochs in epochs_of("akimpech").values()
    ]

    def row(with_prior: bool, changes: dict[str, Any]) -> list[object]:
        settings = PosteriorSettings(threshold=0.9, thresholds=THRESHOLDS, **changes)
        prior = cache(partial(LanguagePrior, spanish, floor=settings.language_floor))
        curves = []
        for folds in subjects:
            decisions = {
                fold: PosteriorStop(
                    **calibrate(calibration, **settings.model_dump())["parameters"],
                    prior_for=prior if with_prior else None,
                )
                for fold, (calibration, _) in folds.items()
            }
            evaluation = Evaluation({fold: pair[1] for fold, pair in folds.items()}, None, 0)
            curves.append(
                [(r["accuracy"], r["itr"]) for r in evaluation.rows(decisions)["thresholds"]]
            )
        cells = [f"{fractions([a])} at {itr:.1f}" for a, itr in np.mean(curves, axis=0)]
        return ["es" if with_prior else "none", changes or "defaults", *cells]

    plain = [{}, {"refractory_flashes": 0}, {"degrees_of_freedom": 5}, {"degrees_of_freedom": 100}]
    priors = [{}, {"language_floor": 0.02}, {"language_floor": 0.1}]
    rows = [row(False, changes) for changes in plain] + [row(True, changes) for changes in priors]
    show(["language", "settings", *map(str, THRESHOLDS)], rows)


def typing() -> None:
    """The built-in phrases, with the out-of-fold scores of every third subject."""
    models, simulations = text_models(of_language("en"), [], None), []
    for seed, epochs in enumerate(list(epochs_of("akimpech").values())[::3]):
        scores = {0: out_of_fold(trainer("auto"), epochs)}
        rules = {0: PosteriorStop(asdict(Likelihood.fit(scores[0], 15, 3)), 0.97)}
        times = {"interval_s": 0.1875, "epoch_s": 0.75, "pause_s": 4.0}
        settings = times | Typing().model_dump(exclude={"phrases", "n_phrases"})
        simulations.append(Simulation(Person(scores), rules, scores, models, seed=seed, **settings))

    def row(threshold: float) -> list[object]:
        tables = [
            replace(s, threshold=threshold).rows(BUILT_IN["en"], METHODS[2:]) for s in simulations
        ]
        speeds = [[own["correct_per_minute"] for own in rows] for rows in tables]
        return [threshold, *np.mean(speeds, axis=0).round(1)]

    show(["threshold", *METHODS[2:]], map(row, (0.65, 0.8, 0.85, 0.9, 0.97)))


def idle() -> None:
    """The first run of each person, a character and its idle stretches held out at a time."""
    counts = {prior: Counter[str]() for prior in (0.3, 0.5, 0.7)}
    for path in sorted((DATA / "field" / "idle").glob("*_1.mat")):
        epochs = p300flow.epoch(p300flow.read(path, sampling_rate=256))._epochs
        scores = out_of_fold(trainer("auto"), epochs)
        for _, held_out in scores.schedule.folds(7):
            others = set(range(len(scores.schedule.characters))) - set(held_out)
            parts = map(scores.schedule.select, (others, held_out))
            own, rest = (Scores(schedule, scores.values[mask]) for schedule, mask in parts)
            for prior, count in counts.items():
                likelihood = asdict(Likelihood.fit(own, 15, 3))
                rule = PosteriorStop(likelihood, 0.97, idle=True, idle_prior=prior)
                count.update(Evaluation({0: rest}, None, 0, {0: rule}).rows({0: rule})["idle"][0])
    show(["idle_prior", *counts[0.5]], [[prior, *own.values()] for prior, own in counts.items()])


{own.__name__: own for own in (preprocessing, auto, posterior, typing, idle)}[sys.argv[1]]()
