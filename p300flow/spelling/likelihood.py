"""What a flash's score says about each cell, and about nobody attending."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.scores import Scores
from p300flow.paradigm.layout import IDLE
from p300flow.paradigm.schedule import Schedule

_SHRINKAGE = 10.0  # in flashes: a refractory term needs about this many examples to count

# What is believed of `weight` before a person's own characters are seen.
_WEIGHTS, _USUAL_WEIGHT, _WEIGHT_SPREAD = np.linspace(0.2, 1.5, 53), 0.8, 0.1
_RUN_CONFIDENCE = 0.9
_LEAST = 1e-3  # no run counts as more surprising than this

# People who look away move and blink more. A stretch is either calm, or noisier by this factor.
_NOISY = 1.25
_NOISY_IF_ATTENDING, _NOISY_IF_IDLE = 0.002, 0.5
_ARTIFACT = 3.0  # in spreads beyond both classes: such a score speaks for noise, and for no cell
_USUAL_IDLE = 4  # in stretches: how many it takes to outweigh what is assumed of idle scores


def softmax(logarithms: Array) -> Array:
    """Probabilities along the last axis."""
    odds = np.exp(logarithms - logarithms.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


def lag_terms(lit: Array, slots: Array, n_lags: int) -> Array:
    """Whether a flash lit a cell, and whether the flash 1, 2, ... before it did as well.

    Args:
        lit: (flashes, cells)
        slots: Each flash's place as shown, so that a lost flash keeps its neighbours apart.

    Returns:
        (flashes, cells, 1 + n_lags)
    """
    slots = slots + n_lags
    shown = np.zeros((slots.max(initial=0) + 1, lit.shape[1]), bool)
    shown[slots] = lit
    return (lit[:, None] & shown[slots[:, None] - np.arange(1 + n_lags)]).transpose(0, 2, 1)


def _slots_apart(schedule: Schedule, n_lags: int) -> Array:
    """`Schedule.slots` through all characters and steps, each too far from the last to feel it."""
    part = schedule.rows * len(schedule.layout.steps) + schedule.steps
    lengths = np.zeros(part.max(initial=0) + 1, int)
    np.maximum.at(lengths, part, schedule.slots + 1 + n_lags)
    return np.asarray((lengths.cumsum() - lengths)[part] + schedule.slots)


def _runs(choices: list[tuple[Array, int]]) -> tuple[Array, Array]:
    """Cut `Likelihood.choices` into runs that end where a speller would stop.

    Returns:
        Each run's total log ratios (runs, options), and the option that was attended (runs,).
    """
    lengths, widths = np.array([ratios.shape for ratios, _ in choices]).T
    flashes = np.zeros((lengths.max(), len(choices), widths.max()))  # all choices go side by side
    for place, (ratios, _) in enumerate(choices):
        flashes[: len(ratios), place, : widths[place]] = ratios
    start = np.where(np.arange(widths.max()) < widths[:, None], 0, -np.inf)
    running, ends = start, np.arange(1, len(flashes) + 1)[:, None] == lengths
    for flash, is_end in zip(flashes, ends, strict=True):
        flash += running
        odds = np.exp(flash - flash.max(axis=1, keepdims=True))
        is_end |= odds.sum(axis=1) <= 1 / _RUN_CONFIDENCE
        running = np.where(is_end[:, None], start, flash)
    truth = np.array([truth for _, truth in choices])
    return flashes[ends], truth[np.nonzero(ends)[1]]


@dataclass(frozen=True)
class Likelihood:
    """Scores follow Student's t in each class, whose tails keep an artifact from deciding.

    Attributes:
        means, spreads: Of non-targets, and of targets.
        refractory: A target soon after another evokes less: this adds to its mean, by distance.
        weight: What a score counts for. Below 1, since those of one character err together.
        idle_mean: Of the scores while the person attends to nothing.
        idle_noisy: The share of idle stretches that are noisy.
    """

    means: list[float]
    spreads: list[float]
    refractory: list[float]
    degrees_of_freedom: float
    weight: float = 1.0
    idle_mean: float | None = None
    idle_noisy: float = _NOISY_IF_IDLE

    @classmethod
    def fit(cls, scores: Scores, degrees_of_freedom: float, n_lags: int) -> "Likelihood":
        """From held-out `scores` of known text, among which may be idle stretches."""
        known = scores.of_known_text()
        schedule, values = known.schedule, known.values
        hits = schedule.lit[np.arange(len(values)), schedule.truth[schedule.rows]]
        terms = lag_terms(hits[:, None], _slots_apart(schedule, n_lags), n_lags)[:, 0]
        design = np.column_stack([np.ones(len(terms)), terms])
        penalty = np.diag([0, 0] + [_SHRINKAGE] * n_lags)
        weights = np.linalg.lstsq(design.T @ design + penalty, design.T @ values)[0]
        residuals, is_target = values - design @ weights, terms[:, 0]
        spreads = [float(np.sqrt(np.mean(residuals[own] ** 2))) for own in (~is_target, is_target)]
        if weights[1] <= 0 or min(spreads) <= 1e-9 * np.abs(values).max():
            # Scores that told nothing in calibration are no evidence.
            return cls([0.0, 0.0], [1.0, 1.0], [], degrees_of_freedom)
        means, refractory = weights[:2].cumsum().tolist(), weights[2:].tolist()
        fitted = cls(means, spreads, refractory, degrees_of_freedom)
        return replace(fitted, weight=fitted._honest_weight(known))._with_idle(scores, values)

    def _honest_weight(self, scores: Scores) -> float:
        """The weight at which the confidence of the `_runs` best foretells which are right."""
        totals, truth = _runs(list(self.choices(scores)))
        gaps = totals - totals.max(axis=1, keepdims=True)
        confidence = 1 / np.exp(_WEIGHTS[:, None, None] * gaps).sum(axis=2)
        foretold = np.where(totals.argmax(axis=1) == truth, confidence, 1 - confidence)
        usual = -(((_WEIGHTS - _USUAL_WEIGHT) / _WEIGHT_SPREAD) ** 2) / 2
        return min(float(softmax(usual + np.log(foretold + _LEAST).sum(axis=1)) @ _WEIGHTS), 1.0)

    def _with_idle(self, scores: Scores, attending: Array) -> "Likelihood":
        """Filtered EEG has no offset, so idle scores lie a little above those of non-targets."""
        schedule = scores.schedule
        own = [scores.values[schedule.spans[row]] for row in np.flatnonzero(schedule.truth == IDLE)]
        own, usual = (
            [values for values in own if len(values)],
            (self.means[0] + attending.mean()) / 2,
        )
        # Only an idle that looks more like a target than usual could type anything.
        mean = float(np.mean([usual] * _USUAL_IDLE + [max(np.median(one), usual) for one in own]))
        noisy = [softmax(self._idle_densities(values, mean).sum(axis=0))[1] for values in own]
        share = float(np.mean([_NOISY_IF_IDLE] * _USUAL_IDLE + noisy))
        return replace(self, idle_mean=mean, idle_noisy=share)

    def _log_density(self, residuals: Array, spread: float) -> Array:
        freedom = self.degrees_of_freedom
        tail = np.log1p((residuals / spread) ** 2 / (freedom - 2))
        return -(freedom + 1) / 2 * tail - np.log(spread)

    def _idle_densities(self, values: Array, mean: float) -> Array:
        return np.column_stack(
            [self._log_density(values - mean, noise * self.spreads[0]) for noise in (1, _NOISY)]
        )

    def log_ratios(self, terms: Array, values: Array, idle: bool = False) -> Array:
        """How much more likely each score is under each hypothesis than if it missed the target.

        Args:
            terms: As from `lag_terms`.
            values: (flashes,) scores.
            idle: Without it, the hypotheses are the cells. With it, see `hypotheses`.

        Returns:
            (flashes, hypotheses)
        """
        flashes, cells = lit = np.nonzero(terms[..., 0])
        as_target = values[flashes] - self.means[1] - terms[flashes, cells, 1:] @ self.refractory
        missed = self._log_density(values - self.means[0], self.spreads[0])
        calm = np.zeros(terms.shape[:2])
        calm[lit] = self._log_density(as_target, self.spreads[1]) - missed[flashes]
        if not idle:
            return self.weight * calm
        above, below = values - self.means[1], self.means[0] - values
        is_clean = (above < _ARTIFACT * self.spreads[1]) & (below < _ARTIFACT * self.spreads[0])
        unlit = self._log_density(values - self.means[0], _NOISY * self.spreads[0])
        noisy = np.repeat(unlit[:, None], len(calm.T), axis=1)
        as_noisy_target = self._log_density(as_target, _NOISY * self.spreads[1])
        noisy[lit] = np.where(is_clean[flashes], as_noisy_target, unlit[flashes])
        mean = self.means[0] if self.idle_mean is None else self.idle_mean
        others = np.hstack([noisy, self._idle_densities(values, mean)]) - missed[:, None]
        return self.weight * np.hstack([calm * is_clean[:, None], others])

    def hypotheses(self, prior: Array, idle_prior: float) -> tuple[Array, Array]:
        """The prior of each hypothesis, and its cell, where one past the last stands for idle.

        Args:
            prior: (cells,), given that the person attends.
            idle_prior: The probability that they do not. If there is any, each cell and idle
                come twice: in a calm and in a noisy stretch.
        """
        cells = np.arange(len(prior))
        if not idle_prior:
            return prior, cells
        attending = np.outer([1 - _NOISY_IF_ATTENDING, _NOISY_IF_ATTENDING], prior / prior.sum())
        idle = np.array([1 - self.idle_noisy, self.idle_noisy])
        return (
            np.append((1 - idle_prior) * attending, idle_prior * idle),
            np.concatenate([cells, cells, [len(cells)] * 2]),
        )

    def by_character(self, scores: Scores, idle: bool = False) -> list[Array]:
        """The `log_ratios` of each character."""
        schedule, n_lags = scores.schedule, len(self.refractory)
        terms = lag_terms(schedule.lit, _slots_apart(schedule, n_lags), n_lags)
        ratios = self.log_ratios(terms, scores.values, idle)
        return [ratios[span] for span in schedule.spans]

    def choices(self, scores: Scores) -> Iterator[tuple[Array, int]]:
        """Each step of each character of known text: its (flashes, options) log ratios, and the
        option that was attended."""
        schedule, layout = scores.schedule, scores.schedule.layout
        all_ratios = self.by_character(scores)
        for row, cell in enumerate(schedule.truth):
            ratios, steps = all_ratios[row], schedule.steps[schedule.spans[row]]
            for step in range(len(layout.steps)):
                among = layout.selectable | (np.arange(len(layout.cells)) == cell)
                if not layout.together:  # the cells that differ from it in this step alone
                    differs = np.delete(layout.choices != layout.choices[cell], step, axis=1)
                    among = among & ~differs.any(axis=1)
                if np.any(steps == step):
                    yield ratios[steps == step][:, among], int(among[:cell].sum())
