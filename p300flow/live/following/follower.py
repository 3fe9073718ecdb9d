"""Decide each character of another program's screen, as `spell` would from its recording."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from p300flow.decoders.scores import Scores
from p300flow.decoders.scoring import score_flashes, score_held_out
from p300flow.errors import InputError, counted
from p300flow.live.following.characters import LATE_S, Gathered, Gatherer
from p300flow.live.following.designs import Design
from p300flow.live.following.flashes import FlashReader
from p300flow.live.scoring import FlashScorer
from p300flow.live.stream.stream import KEPT_S, Stream
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.adapting import epochs_for
from p300flow.recordings.filtering import margin
from p300flow.recordings.judge import without_named
from p300flow.recordings.sampling import Sampling
from p300flow.spelling.speller import Speller, spell_scores
from p300flow.spelling.typing.typist import make_typist

_ENGINE = "posterior_stop"
_LEAST_SOUND = 0.8  # the share of a character's flashes that must have all their EEG


@dataclass(frozen=True)
class Selected:
    """What was typed for a character."""

    number: int
    label: str


@dataclass(frozen=True)
class Passed:
    """A character that typed nothing, and why."""

    number: int
    reason: str


@dataclass(frozen=True)
class Scored:
    """The scores of a whole character that was typed, and the flashes lost by reason."""

    number: int
    scores: Scores
    lost: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


News = Selected | Passed | Scored


class Follower:
    """A character is cut, filtered and scored by the code that reads files, once all that this
    looks at has come. With a zero-phase filter that is the next character's first flash, or 6 s
    of signal. With a causal one, `posterior_stop` also runs flash by flash and answers early."""

    def __init__(
        self,
        speller: Speller,
        stream: Stream,
        design: Design,
        decision: str,
        idle: bool | None = None,
    ) -> None:
        self._speller, self._stream, self._design = speller, stream, design
        self._decision, self._idle, model = decision, idle, speller.model
        layout, self._like = design.layout, stream.blank(design.own_layout)
        speller.rule(decision, layout)  # so that a wrong name is refused at once
        repetitions = design.hints.repetitions
        n_flashes = repetitions * layout.n_stimuli if repetitions else None
        self._hints = replace(design.hints, repetitions=None)
        self._reader = FlashReader(stream.rate, design.mapping, layout.n_stimuli * layout.together)
        self._gatherer = Gatherer(stream.rate, n_flashes, len(layout.steps), design.pause_s)
        self._sampling = Sampling.of(model.features, stream.rate)
        self._is_causal = model.features.preprocessing["causal"]
        is_early = self._is_causal and decision == _ENGINE
        self._scorer = FlashScorer(model, stream) if is_early else None
        self._typist = make_typist(speller, layout, idle=idle) if decision == _ENGINE else None

    @property
    def fault(self) -> str:
        """Why nothing is typed just now, or ""."""
        return self._stream.fault or self._reader.fault

    def _feed(self, own: Gathered, schedule: Schedule, scores: dict[int, float]) -> str | None:
        """Give the engine the flashes that it lacks. The label, if they make it type."""
        assert self._typist
        if own.fed < 0:  # the first few flashes may not show the design, so its size is spelt out
            size = float(schedule.step_flashes[0, 0]) if schedule.layout.together else None
            self._typist.begin(replace(schedule.characters[0], repetition_flashes=size))
        places = np.round(schedule.flashes["onset_s"] * self._stream.rate).astype(int).tolist()
        for at, place in enumerate(places):
            if place > own.fed and place in scores:
                own.fed, slot, step = place, int(schedule.slots[at]), int(schedule.steps[at])
                flash = self._typist.shown(schedule.lit[at], slot, step)
                if typed := self._typist.observe(flash, scores[place]):
                    return typed.label
        return None

    def _early(self, own: Gathered) -> Iterator[News]:
        if own.is_typed or own.spoiled or self.fault or own.n_tried == len(own.scores):
            return
        own.n_tried = len(own.scores)
        # Markers come well before their scores, so labelling can wait until those are used.
        label = self._feed(own, own.schedule, own.scores) if own.schedule else None
        if label is None:
            with suppress(InputError):  # too few flashes yet to tell their repetitions
                labelled = own.labelled(self._like, self._hints, self._design.file)[1]
                own.schedule = None if labelled.lone else labelled.schedule
            label = self._feed(own, own.schedule, own.scores) if own.schedule else None
        if label is not None:
            own.is_typed = True
            yield Selected(own.number, label)

    def _is_ripe(self, own: Gathered) -> bool:
        """Whether all the samples have come that a file's filter would see."""
        stream, stop = self._stream, own.flashes[-1].place + self._sampling.stop
        if stream.has_ended or not own.is_over or self._is_causal:
            return stream.has_ended or (own.is_over and stream.count >= stop)
        if own.after is not None:
            return stream.count >= stop + margin(own.after - stop, stream.rate)
        free = stream.count - LATE_S * stream.rate - stop
        return margin(free, stream.rate) == margin(np.inf, stream.rate)

    def _unsound(self, own: Gathered) -> set[int]:
        start, stop = self._sampling.start, self._sampling.stop
        places = (flash.place for flash in own.flashes)
        return {at for at in places if not self._stream.is_sound(at + start, at + stop)}

    def _scored(self, own: Gathered, unsound: set[int]) -> Scored:
        stream, model = self._stream, self._speller.model
        like, labelled = own.labelled(self._like, self._hints, self._design.file)
        if labelled.lone or len(labelled.schedule.characters) != 1:
            raise InputError("its steps do not make one character")
        recording, labelled = stream.as_file(like, labelled, self._sampling.start)
        recording = without_named(recording, stream.source.description.left_out)
        epochs = epochs_for(
            model.features, model.training["recorded_channels"], recording, labelled
        )
        lost = {one["reason"]: one["n_flashes"] for one in epochs.lost}
        flashes = epochs.schedule.flashes
        kept = ~np.isin(np.round(flashes["onset_s"] * stream.rate), list(unsound))
        if not kept.all():
            lost["flat channel"] = int(np.sum(~kept))
            schedule = replace(epochs.schedule, flashes=flashes[kept])
            epochs = replace(epochs, data=epochs.data[kept], schedule=schedule)
        if model.counts and epochs.schedule.repetitions[0] < min(model.counts):
            raise InputError(f"it has fewer than the {min(model.counts)} repetitions of the model")
        scores = (score_held_out if self._decision == "erp_avg" else score_flashes)(model, epochs)
        return Scored(own.number, scores, lost, epochs.warnings)

    def _decided(self, own: Gathered, scores: Scores) -> str:
        if not self._typist:
            return spell_scores(self._speller, scores, self._decision, [], False, self._idle).text
        places = np.round(scores.schedule.flashes["onset_s"] * self._stream.rate).astype(int)
        by_place = dict(zip(places.tolist(), scores.values.tolist(), strict=True))
        label = self._feed(own, scores.schedule, by_place)
        return self._typist.finish().label if label is None else label

    def _close(self, own: Gathered, unsound: set[int], reason: str) -> Iterator[News]:
        try:
            if reason and not own.is_typed:
                raise InputError(reason)
            scored = self._scored(own, unsound)
        except InputError as error:
            if not own.is_typed:
                yield Passed(own.number, str(error).rstrip("."))
            return
        if not own.is_typed:
            yield Selected(own.number, self._decided(own, scored.scores))
        yield scored

    def stop(self) -> None:
        """Make the next step the last. It decides the characters that are over."""
        self._gatherer.break_off("the run was stopped")
        self._stream.has_ended = True

    def step(self) -> Iterator[News]:
        """Take in what has come, and tell what follows from it."""
        stream, gatherer = self._stream, self._gatherer
        for flash in self._reader.add(stream.step()):
            own = gatherer.add(flash)
            if self._scorer:
                self._scorer.add(flash.place, len(own.flashes) == 1, (own, flash.place))
            if flash.place - own.flashes[0].place > KEPT_S * stream.rate:
                own.is_over, own.spoiled = True, "its flashes have no pause: give `--repetitions`"
        if stream.source.fault:
            gatherer.break_off(stream.source.fault)
        gatherer.pass_time(stream.count - LATE_S * stream.rate)
        for (own, place), score in self._scorer.scores() if self._scorer else ():
            own.scores[place] = score
        while gatherer.waiting:
            yield from self._early(own := gatherer.waiting[0])
            if not self._is_ripe(own):
                break
            unsound, count = self._unsound(own), len(own.flashes)
            is_short = len(unsound) > (1 - _LEAST_SOUND) * count
            lack = f"the EEG of {len(unsound)} of its {counted(count, 'flash')} is missing or flat"
            reason = own.spoiled or lack * is_short
            if stream.fault and not (reason or stream.has_ended or stream.source.fault):
                break
            yield from self._close(gatherer.waiting.popleft(), unsound, reason)
