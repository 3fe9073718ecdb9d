"""`posterior_stop`: add up evidence flash by flash, and stop when one symbol is likely enough."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.scores import Scores
from p300flow.paradigm.layout import Layout
from p300flow.paradigm.schedule import Schedule
from p300flow.spelling.decisions import Selection, StoppingDecision, best_cell

_SHRINKAGE = 10.0  # in flashes: a refractory term needs about this many examples to count

Prior = Callable[[Sequence[int]], Array]


def _lit(schedule: Schedule, own: slice, n_lags: int) -> Array:
    """For one character's flashes, (flashes, cells, 1 + lags): whether a flash lit a cell, and
    whether the flash 1, 2, ... before it did as well."""
    lit, steps = schedule.lit[own], schedule.steps[own]
    terms = np.zeros((*lit.shape, 1 + n_lags))
    for step in np.unique(steps):
        at = np.flatnonzero(steps == step)
        slots = n_lags + schedule.slots[own][at]  # so that a lost flash keeps its neighbours apart
        shown = np.zeros((slots.max() + 1, lit.shape[1]), bool)
        shown[slots] = lit[at]
        for lag in range(1 + n_lags):
            terms[at, :, lag] = lit[at] & shown[slots - lag]
    return terms


@dataclass(frozen=True)
class Likelihood:
    """Scores follow Student's t in each class, whose tails keep an artifact from deciding.

    A target soon after another evokes less: `refractory` adds to its mean for each distance.
    """

    means: list[float]  # of non-targets, and of targets
    spreads: list[float]
    refractory: list[float]
    degrees_of_freedom: float

    @classmethod
    def fit(cls, scores: Scores, degrees_of_freedom: float, n_lags: int) -> "Likelihood":
        schedule, values = scores.schedule, scores.values
        terms = np.concatenate(
            [
                _lit(schedule, own, n_lags)[:, cell]
                for own, cell in zip(schedule.spans, schedule.truth, strict=True)
            ]
        )
        design = np.column_stack([np.ones(len(terms)), terms])
        penalty = np.diag([0, 0] + [_SHRINKAGE] * n_lags)
        weights = np.linalg.lstsq(design.T @ design + penalty, design.T @ values)[0]
        residuals, is_target = values - design @ weights, terms[:, 0] == 1
        spreads = [float(np.sqrt(np.mean(residuals[own] ** 2))) for own in (~is_target, is_target)]
        if weights[1] <= 0 or min(spreads) <= 1e-9 * np.abs(values).max():
            # Scores that told nothing in calibration are no evidence.
            return cls([0.0, 0.0], [1.0, 1.0], [], degrees_of_freedom)
        return cls(weights[:2].cumsum().tolist(), spreads, weights[2:].tolist(), degrees_of_freedom)

    def _log_density(self, residuals: Array, spread: float) -> Array:
        freedom = self.degrees_of_freedom
        tail = np.log1p((residuals / spread) ** 2 / (freedom - 2))
        return -(freedom + 1) / 2 * tail - np.log(spread)

    def log_ratios(self, scores: Scores, row: int) -> Array:
        """For one character, (flashes, cells): how much more likely each score is if that cell
        is the target than if the flash missed the target."""
        own = scores.schedule.spans[row]
        terms, values = _lit(scores.schedule, own, len(self.refractory)), scores.values[own]
        expected = self.means[1] + terms[..., 1:] @ np.array(self.refractory)
        as_target = self._log_density(values[:, None] - expected, self.spreads[1])
        as_other = self._log_density(values[:, None] - self.means[0], self.spreads[0])
        return terms[..., 0] * (as_target - as_other)


def calibrate(
    out_of_fold: Scores,
    degrees_of_freedom: float,
    refractory_flashes: int,
    language_floor: float,
    **thresholds: Any,
) -> dict[str, Any]:
    likelihood = Likelihood.fit(out_of_fold, degrees_of_freedom, refractory_flashes)
    parameters = {"likelihood": asdict(likelihood), **thresholds}
    return {"parameters": parameters, "language_floor": language_floor}


@dataclass(frozen=True)
class PosteriorStop(StoppingDecision):
    likelihood: dict[str, Any]  # the fields of a Likelihood
    threshold: float
    thresholds: Sequence[float] = ()
    prior_for: Callable[[Layout], Prior] | None = None

    def without_stopping(self) -> "PosteriorStop":
        return replace(self, threshold=np.inf)

    def by_threshold(self) -> dict[float, StoppingDecision]:
        thresholds = sorted({*self.thresholds, self.threshold})
        return {threshold: replace(self, threshold=threshold) for threshold in thresholds}

    def _character(
        self, schedule: Schedule, row: int, ratios: Array, belief: Array, seed: int
    ) -> Selection:
        """Steps stop one after the other, each at its share of the threshold, and what a step
        has chosen stands. `belief` is the logarithm of the prior of each cell."""
        layout, character, span = schedule.layout, schedule.characters[row], schedule.spans[row]
        threshold, sizes = self.threshold ** (1 / len(layout.steps)), schedule.step_flashes[row]
        confidence, stops = 1.0, []
        for step, size in enumerate(sizes):
            own = schedule.steps[span] == step
            running = np.vstack([belief, ratios[own]]).cumsum(axis=0)
            posterior = np.exp(running - running.max(axis=1, keepdims=True))
            options = np.arange(len(belief)) if layout.together else layout.choices[:, step]
            posterior = posterior @ np.eye(options.max() + 1)[options]
            posterior /= posterior.sum(axis=1, keepdims=True)
            passed = np.flatnonzero(posterior[1:].max(axis=1) >= threshold)
            last = passed[0] + 1 if len(passed) else -1
            stops.append(
                (schedule.slots[span][own][passed[0]] + 1) / size
                if len(passed)
                else character.repetitions
            )
            # Each step draws lots of its own, or ties would run along a diagonal.
            option = best_cell(posterior[last], character, seed + step)
            confidence *= float(posterior[last, option])
            belief = np.where(options == option, running[last], -np.inf)
        shown = float(np.average(stops, weights=sizes))
        return Selection(int(belief.argmax()), shown, float(np.mean(stops)), confidence)

    def select(self, scores: Scores, seed: int) -> list[Selection]:
        schedule, layout = scores.schedule, scores.schedule.layout
        prior = self.prior_for(layout) if self.prior_for else lambda _: layout.selectable * 1.0
        likelihood = Likelihood(**self.likelihood)
        selections: list[Selection] = []
        decoded: dict[str, list[int]] = {}  # each recording starts a new text
        for row, character in enumerate(schedule.characters):
            so_far = decoded.setdefault(character.file, [])
            with np.errstate(divide="ignore"):
                belief = np.log(prior(so_far))
            ratios = likelihood.log_ratios(scores, row)
            selections.append(self._character(schedule, row, ratios, belief, seed))
            so_far.append(selections[-1].cell)
        return selections
