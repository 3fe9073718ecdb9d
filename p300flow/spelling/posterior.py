"""`posterior_stop`: add up evidence flash by flash, and stop when one symbol is likely enough."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.decoders.scores import Scores
from p300flow.paradigm.layout import IDLE, Layout
from p300flow.paradigm.schedule import Character
from p300flow.spelling.decisions import Selection, StoppingDecision, best_cell, remembered
from p300flow.spelling.likelihood import Likelihood, softmax
from p300flow.spelling.thresholds import THRESHOLDS, USUAL_PAUSE_S, tradeoffs

_SURELY_IDLE = 0.999  # waiting costs an idle person nothing, and a lost command costs much

Prior = Callable[[Sequence[int]], Array]
Courses = dict[tuple[int, bytes], tuple[Array, Array, Array]]


def calibrate(
    out_of_fold: Scores,
    degrees_of_freedom: float,
    refractory_flashes: int,
    language_floor: float,
    threshold: float | str,
    accuracy: float | None = None,
    pause_s: float | None = None,
    **others: Any,
) -> dict[str, Any]:
    """Fit the likelihood, and choose the threshold if it is `fastest` or an `accuracy` is asked.

    Args:
        out_of_fold: Calibration scores, each from a model of other characters.
        pause_s: Between characters, where it is not to be taken from the scores.
        others: Further fields of `PosteriorStop`. The rest are as in `PosteriorSettings`.
    """
    likelihood = Likelihood.fit(out_of_fold, degrees_of_freedom, refractory_flashes)
    warnings: list[str] = []
    if accuracy or threshold == "fastest":
        curve, _ = tradeoffs(likelihood, out_of_fold.of_known_text())
        pauses = (pause_s, out_of_fold.schedule.pause_s, USUAL_PAUSE_S)
        pause_s = next(pause for pause in pauses if pause is not None)
        chosen = curve.reaching(accuracy) if accuracy else curve.fastest(pause_s)
        threshold = chosen or float(THRESHOLDS[-1])
        if not chosen:
            text = (
                f"no threshold reaches an accuracy of {accuracy:g} on the calibration characters; "
                f"the highest gives {curve.accuracy[-1]:.2f}, and is used. Lower `accuracy`, or "
                "add calibration characters"
            )
            warnings.append(Caution("accuracy_not_reached", text))
    parameters = {"likelihood": asdict(likelihood), "threshold": threshold, **others}
    return {"parameters": parameters, "language_floor": language_floor, "warnings": warnings}


@lru_cache(16)
def _options(layout: Layout, step: int, cells: bytes) -> tuple[int, Array, Array]:
    """A step's options are cells, or stimuli of its level. One more stands for idle.

    Returns:
        That one; the option of each hypothesis, whose `cells` are given; and (hypotheses, options),
        which adds them up.
    """
    own = np.arange(len(layout.cells)) if layout.together else layout.choices[:, step]
    idle = int(own.max()) + 1
    options = np.append(own, idle)[np.frombuffer(cells, int)]
    return idle, options, 1.0 * (options[:, None] == np.arange(options.max() + 1))


class Posterior:
    """One selection in the making: the heart of `posterior_stop` and of every typist.

    Steps stop one after the other, each at its share of the threshold, and what a step has chosen
    stands.

    Attributes:
        step: The one whose flashes it waits for.
        selection: What was selected, once all steps have stopped.
    """

    def __init__(
        self, rule: "PosteriorStop", layout: Layout, prior: Array, character: Character, seed: int
    ) -> None:
        """`prior` is (cells,). `character` gives the most repetitions, and draws among ties."""
        self._layout, self._character, self._seed = layout, character, seed
        sizes = [sum(layout.sizes[level] for level in step) for step in layout.steps]
        self.sizes = [character.repetition_flashes] if character.repetition_flashes else sizes
        self._threshold = rule.threshold ** (1 / len(self.sizes))
        prior, self._cells = rule.model.hypotheses(prior, rule.idle * rule.idle_prior)
        with np.errstate(divide="ignore"):
            self._belief = np.log(prior)
        self._confidence = 1.0
        self._stops: list[float] = []
        self.selection: Selection | None = None
        self._begin(0)

    def _begin(self, step: int) -> None:
        self.step = step
        self._idle, self._options, self._sums = _options(self._layout, step, self._cells.tobytes())

    @property
    def probabilities(self) -> Array:
        """Of each cell and, last, of idle: (cells + 1,)."""
        return np.bincount(self._cells, softmax(self._belief), len(self._layout.cells) + 1)

    def _course(self, ratios: Array) -> tuple[Array, Array, Array]:
        """The belief before and after each flash; and after each, the probability of the likeliest
        option, and that of idle."""
        running = np.concatenate([self._belief[None], ratios]).cumsum(axis=0)
        options = softmax(running[1:]) @ self._sums
        return running, options[:, : self._idle].max(axis=1), options[:, self._idle :].sum(axis=1)

    def add(self, ratios: Array, slots: Array, known: Courses | None = None) -> bool:
        """Take flashes of the present step, up to the one that ends it. Says whether one did.

        Args:
            ratios: (flashes, hypotheses), from `Likelihood.log_ratios`.
            slots: Each flash's place in the step, from 0.
            known: What other thresholds made of the same character's `ratios`. It gains this.
        """
        known, start = {} if known is None else known, (self.step, self._belief.tobytes())
        if start not in known:
            known[start] = self._course(ratios)
        running, best, idle = known[start]
        is_idle = idle >= max(self._threshold, _SURELY_IDLE)
        (passed,) = np.nonzero((best >= self._threshold) | is_idle)
        self._belief = running[passed[0] + 1 if len(passed) else -1]
        if len(passed):
            self.end_step((slots[passed[0]] + 1) / self.sizes[self.step])
        return bool(len(passed))

    def end_step(self, repetitions: float | None = None) -> None:
        """Choose the likeliest option now, after `repetitions` or else after all of them."""
        self._stops.append(self._character.repetitions if repetitions is None else repetitions)
        posterior = softmax(self._belief) @ self._sums
        # Each step draws lots of its own, or ties would run along a diagonal.
        option = best_cell(posterior, self._character, self._seed + self.step)
        self._confidence *= float(posterior[option])
        chosen = self._options == option
        if option != self._idle and len(self._stops) < len(self.sizes):
            self._belief = np.where(chosen | (self._options == self._idle), self._belief, -np.inf)
            self._begin(self.step + 1)
            return
        best = int(self._cells[np.where(chosen, self._belief, -np.inf).argmax()])
        shown = sum(n * size for n, size in zip(self._stops, self.sizes, strict=False))
        self.selection = Selection(
            IDLE if option == self._idle else best,
            float(shown / sum(self.sizes)),
            float(sum(self._stops) / len(self.sizes)),
            self._confidence,
        )


@dataclass(frozen=True)
class PosteriorStop(StoppingDecision):
    """Decides a recording's characters, each with a `Posterior`.

    Attributes:
        likelihood: The fields of a `Likelihood`.
        thresholds: Those that `by_threshold` compares.
        prior_for: Makes the language prior of a layout.
        idle: Whether it may find that the person attended to nothing.
        idle_prior: The probability of that, before any flash.
    """

    likelihood: dict[str, Any]
    threshold: float
    thresholds: Sequence[float] = ()
    prior_for: Callable[[Layout], Prior] | None = None
    idle: bool = False
    idle_prior: float = 0.5

    @cached_property
    def model(self) -> Likelihood:
        return Likelihood(**self.likelihood)

    def without_stopping(self) -> "PosteriorStop":
        return replace(self, threshold=np.inf)

    def by_threshold(self) -> dict[float, StoppingDecision]:
        thresholds = sorted({*self.thresholds, self.threshold})
        return {threshold: replace(self, threshold=threshold) for threshold in thresholds}

    def prior(self, layout: Layout) -> Prior:
        """From the cells decoded so far to the probability of each cell."""
        return self.prior_for(layout) if self.prior_for else lambda _: layout.selectable * 1.0

    def _evidence(self, scores: Scores) -> list[tuple[Array, Courses]]:
        """Each character's log ratios, and what all thresholds share of their use."""
        return remembered(
            scores,
            (repr(self.model), self.idle),
            lambda: [(ratios, {}) for ratios in self.model.by_character(scores, self.idle)],
        )

    def select(self, scores: Scores, seed: int) -> list[Selection]:
        schedule, prior = scores.schedule, self.prior(scores.schedule.layout)
        selections: list[Selection] = []
        decoded: dict[str, list[int]] = {}  # each recording starts a new text
        each = zip(schedule.characters, schedule.spans, self._evidence(scores), strict=True)
        for character, span, (ratios, known) in each:
            so_far = decoded.setdefault(character.file, [])
            posterior = Posterior(self, schedule.layout, prior(so_far), character, seed)
            while posterior.selection is None:
                own = schedule.steps[span] == posterior.step
                if not posterior.add(ratios[own], schedule.slots[span][own], known):
                    posterior.end_step()
            selections.append(posterior.selection)
            if selections[-1].cell != IDLE:
                so_far.append(selections[-1].cell)
        return selections

    def silenced(self, scores: Scores, selections: list[Selection]) -> list[Selection]:
        """Another decision's `selections`, with IDLE for those in whose repetitions idle is
        likelier than any cell."""
        schedule, result = scores.schedule, []
        prior, cells = self.model.hypotheses(schedule.layout.selectable * 1.0, self.idle_prior)
        for row, (ratios, _) in enumerate(replace(self, idle=True)._evidence(scores)):
            own = selections[row]
            seen = schedule.flashes["repetition"][schedule.spans[row]] < own.repetitions
            with np.errstate(divide="ignore"):
                posterior = np.bincount(cells, softmax(np.log(prior) + ratios[seen].sum(axis=0)))
            is_idle = posterior.argmax() == len(posterior) - 1
            result.append(replace(own, cell=IDLE, confidence=posterior[-1]) if is_idle else own)
        return result
