"""A user's own rule as a decision. docs/methods.md gives the interface of such a rule."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.decoders.scores import Scores
from p300flow.errors import InputError, UsersFault
from p300flow.files.packing import NotStorable, pack, unpack
from p300flow.files.users_code import UsersCode, seeded, users_faults
from p300flow.paradigm.schedule import Block
from p300flow.spelling.decisions import (
    Decision,
    FixedDecision,
    Selection,
    StoppingDecision,
    best_cell,
    best_cells,
)


@dataclass(frozen=True)
class _Flashes:
    """The scored flashes of one character, repetition by repetition.

    Attributes:
        scores: (flashes,)
        lit: (flashes, cells) of bool.
        repetition: (flashes,), from 0.
        elapsed: (flashes,), the repetitions that the person has sat through after each flash.
    """

    scores: Array
    lit: Array
    repetition: Array
    elapsed: Array

    @classmethod
    def of(cls, scores: Scores, row: int) -> "_Flashes":
        schedule = scores.schedule
        places = np.arange(len(scores.values))[schedule.spans[row]]
        places = places[~np.isnan(scores.values[places])]
        repetition = schedule.flashes["repetition"]
        places = places[np.argsort(repetition[places], kind="stable")]
        if schedule.layout.together:
            elapsed = (schedule.slots[places] + 1) / schedule.step_flashes[row, 0]
        else:  # steps follow one another, so they can end only at the same whole repetition
            elapsed = repetition[places] + 1.0
        return cls(scores.values[places], schedule.lit[places], repetition[places], elapsed)

    def seen(self, which: Array | slice) -> tuple[Array, Array]:
        """Return copies of some flashes' scores and cells, which the rule may change."""
        return self.scores[which].copy(), self.lit[which].copy()


@dataclass(frozen=True)
class _Rule:
    """The user's object, and its name in messages."""

    rule: Any
    source: str

    def totals(self, scores: Array, lit: Array, selectable: Array) -> Array:
        """Return the rule's evidence for each cell, or minus infinity where none can be chosen."""
        if len(scores) == 0:
            return np.where(selectable, 0.0, -np.inf)
        with users_faults(self.source):
            evidence = np.asarray(self.rule.evidence(scores, lit), float)
        if evidence.shape != selectable.shape or np.isnan(evidence[selectable]).any():
            raise UsersFault(
                f"the `evidence` of {self.source} has the wrong shape, or holds NaN. Make it "
                "give one number for each cell, which is a column of `lit`."
            )
        return np.where(selectable, evidence.clip(max=np.finfo(float).max), -np.inf)


class UsersFixed(_Rule, FixedDecision):
    """A rule that decides from any block of repetitions."""

    def cells(self, scores: Scores, blocks: Sequence[Block], seed: int) -> Array:
        characters = scores.schedule.characters
        selectable = scores.schedule.layout.selectable
        totals = np.empty((len(blocks), len(characters), len(selectable)))
        with seeded(seed):
            for row in range(len(characters)):
                flashes = _Flashes.of(scores, row)
                for place, (first, count) in enumerate(blocks):
                    inside = (flashes.repetition >= first) & (flashes.repetition < first + count)
                    totals[place, row] = self.totals(*flashes.seen(inside), selectable)
        return best_cells(totals, characters, seed)


class UsersStopping(_Rule, StoppingDecision):
    """A rule that is asked after each flash whether it has seen enough."""

    def without_stopping(self) -> Decision:
        return UsersFixed(self.rule, self.source)

    def _n_flashes(self, flashes: _Flashes) -> int | None:
        """Return after how many flashes the rule stops, or None if it never does."""
        ends = np.flatnonzero(np.diff(flashes.elapsed, append=np.inf) > 0) + 1
        with users_faults(self.source):
            for count in ends.tolist():
                if self.rule.stops(*flashes.seen(slice(count))):
                    return count
        return None

    def select(self, scores: Scores, seed: int) -> list[Selection]:
        selectable = scores.schedule.layout.selectable
        selections = []
        with seeded(seed):
            for row, character in enumerate(scores.schedule.characters):
                flashes = _Flashes.of(scores, row)
                count = self._n_flashes(flashes)
                totals = self.totals(*flashes.seen(slice(count)), selectable)
                repetitions = float(character.repetitions)
                if count is not None:
                    repetitions = min(float(flashes.elapsed[count - 1]), repetitions)
                cell = best_cell(totals, character, seed)
                selections.append(Selection(cell, repetitions, repetitions))
        return selections


def calibrate(
    calibration: Scores, rule: Any, arguments: dict[str, Any], folder: str, seed: int
) -> dict[str, Any]:
    """Make the user's rule, and fit it if it has `fit`.

    Args:
        calibration: The scores of characters of known text.
        rule, arguments, folder: As for `UsersCode`.
    """
    code = UsersCode(rule, arguments, folder)
    make = code.maker("evidence")
    characters = [
        (*_Flashes.of(calibration, row).seen(slice(None)), character.cell)
        for row, character in enumerate(calibration.schedule.characters)
    ]
    with seeded(seed), users_faults(code.name):
        made = make()
        if hasattr(made, "fit"):
            made.fit(characters)
    if not hasattr(made, "evidence"):
        raise UsersFault(
            f"{code.name} gives a {type(made).__name__}. It must give a rule with the method "
            "`evidence(scores, lit)`."
        )
    return {"parameters": {"rule": made, "source": code.name}, "folder": folder}


def as_decision(rule: Any, source: str) -> Decision:
    """Return the decision that a fitted rule makes. It stops early if the rule has `stops`."""
    kind = UsersStopping if hasattr(rule, "stops") else UsersFixed
    return kind(rule, source)


def _checked_bytes(rule: Any, folder: Path) -> bytes:
    content = pack(rule, folder)
    try:
        copy = unpack(content, trust=True)
    except InputError as error:
        raise NotStorable.of_copy(error) from None
    if type(copy) is not type(rule):
        raise NotStorable("its stored copy is of another class")
    return content


def packed(fit: dict[str, Any]) -> dict[str, Any]:
    """Return what `calibrate` gave as plain JSON. A rule that cannot be stored is left out."""
    others = {key: value for key, value in fit.items() if key not in ("parameters", "folder")}
    parameters = fit["parameters"]
    try:
        content = _checked_bytes(parameters["rule"], Path(fit["folder"]))
    except NotStorable as error:
        reason = f"{parameters['source']} cannot be stored without pickle ({error})"
        warning = Caution("not_stored", f"{reason}. It is evaluated, but cannot spell later")
        return others | {"warnings": [warning]}
    text = base64.b64encode(content).decode()
    return others | {"parameters": {"packed": text, "source": parameters["source"]}}


def unpacked(stored: dict[str, Any], trust: bool) -> dict[str, Any]:
    """Undo `packed`. Without `trust`, a rule that needs the user's code is refused."""
    parameters = stored["parameters"]
    rule = unpack(base64.b64decode(parameters["packed"]), trust)
    return stored | {"parameters": {"rule": rule, "source": parameters["source"]}}
