"""From one decoder's held-out scores to characters, and to rows of the tables."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from p300flow.cautions import Caution, prefixed, warning_row
from p300flow.decoders.scores import Scores, read_scores
from p300flow.evaluation.measures import Evaluation, Row, channel_rows, session_rows
from p300flow.evaluation.protocols import PROTOCOLS, scores_name
from p300flow.paradigm.layout import lacks_levels
from p300flow.spelling.calibration import (
    DecisionMethod,
    calibrated_decision,
    decision_of,
    read_decision,
)
from p300flow.spelling.posterior import PosteriorStop

Tables = dict[str, list[Row]]
Fit = dict[str, Any]  # as from `calibrated_decision`


@dataclass
class Scored:
    """One decoder's scores of one subject under one protocol.

    Attributes:
        files: The paths of the decoder's scores, by their `scores_name`.
        saved: The decisions of the saved model, by name.
    """

    protocol: str
    files: Mapping[str, str]
    saved: Mapping[str, Fit]
    _known: dict[str, dict[int, Scores]] = field(default_factory=dict)

    @classmethod
    def of_files(
        cls, protocols: Iterable[str], scores: Iterable[str], saved: Mapping[str, Fit]
    ) -> list["Scored"]:
        """Return one for each protocol, from the paths of all the decoder's scores."""
        files = {Path(path).stem: path for path in scores}
        return [cls(protocol, files, saved) for protocol in protocols]

    @cached_property
    def held_out(self) -> dict[int, Scores]:
        """The scores of the characters that each fold has not seen."""
        averages = self.files.get(scores_name(self.protocol, "averages"))
        return read_scores(self.files[scores_name(self.protocol, "held_out")], averages)

    def training(self, kind: str) -> dict[int, Scores]:
        """Return each fold's `calibration` or `out_of_fold` scores of its training characters."""
        if kind not in self._known:
            self._known[kind] = read_scores(self.files[scores_name(self.protocol, kind)])
        return self._known[kind]

    def fits(self, method: DecisionMethod) -> dict[int, Fit]:
        """Return the decision as each fold fits it on its training characters."""
        # A user's rule is fitted again, since it is evaluated even if it cannot be stored.
        if PROTOCOLS[self.protocol].uses_saved_model and not method.is_users:
            return {0: self.saved[method.name]}
        training = self.training(method.scores)
        return {fold: calibrated_decision(method, scores) for fold, scores in training.items()}


def read_saved(paths: Iterable[str]) -> dict[str, Fit]:
    """Return the saved model's decisions by name."""
    return {fit["decision"]: fit for fit in map(read_decision, paths)}


def _score_vector_rows(fit: Fit, fold: int) -> list[Row]:
    parameters = fit.get("parameters", {})
    if "scores" not in parameters:
        return []
    row = dict(zip("abcde", parameters["scores"], strict=True))
    row |= {"decision": fit["decision"], "fold": fold, "threshold": parameters["threshold"]}
    row |= {name: fit.get(name) for name in ("objective", "optimal", "gap")}
    return [row | {"solved_by": fit.get("solved_by", "fixed")}]


def _obstacle(method: DecisionMethod, fits: Mapping[int, Fit], scores: Scores) -> str | None:
    """Return why a decision cannot be made on this design, or None if it can."""
    if not method.needs_levels:
        return None
    layout = scores.schedule.layout
    if not (layout.has_levels and all(fit["stimuli"] for fit in fits.values())):
        return lacks_levels(method.name)
    if any(tuple(fit["stimuli"]) != layout.sizes for fit in fits.values()):
        text = f"{method.name} is left out: the training has other numbers of stimuli"
        return Caution("method_left_out", text)
    return None


@dataclass
class Decider:
    """Makes one decoder's decisions for one subject, and collects the rows that follow.

    Attributes:
        decisions: Those to make.
        idle: The `posterior_stop` that finds idle stretches for every decision, if that is asked.
        pause_s: The pause between characters, in place of the measured one.
        model: The header of the saved model, or an empty one if the subject has none.
        tables: The rows so far, without the names of the subject and the decoder.
        warnings: The warnings so far.
    """

    decisions: Sequence[DecisionMethod]
    idle: DecisionMethod | None
    pause_s: float | None
    seed: int
    model: Mapping[str, Any]
    tables: Tables = field(default_factory=lambda: defaultdict(list))
    warnings: list[str] = field(default_factory=list)

    def _add(self, tables: Tables, **columns: Any) -> None:
        for name, rows in tables.items():
            self.tables[name] += [columns | row for row in rows]

    def add_saved_model(self) -> None:
        """Add what the saved model says of its own training. Its rows have fold 0."""
        training = self.model.get("training", {})
        self.warnings += training.get("warnings", [])
        self._add(training.get("tables", {}))
        self._add({"tuning": training.get("tuning", [])}, protocol=None, fold=0)

    def add_saved_decisions(self, saved: Mapping[str, Fit]) -> None:
        """Add the score vectors and the warnings of the saved model's decisions."""
        for method in self.decisions:
            if method.name in saved:
                self._add_fit(saved[method.name], protocol=None, fold=0)

    def _add_fit(self, fit: Fit, protocol: str | None, fold: int) -> None:
        self._add({"score_vectors": _score_vector_rows(fit, fold)}, protocol=protocol)
        self.warnings += [prefixed(fit["decision"], text) for text in fit["warnings"]]

    def _evaluation(self, scored: Scored) -> Evaluation:
        pause_s = self.pause_s
        if pause_s is None:
            pause_s = next(iter(scored.held_out.values())).schedule.pause_s
        return Evaluation(scored.held_out, pause_s, self.seed)

    def _add_scores(self, scored: Scored, has_flash_scores: bool) -> list[str]:
        """Add the rows of one protocol that need no decision, and return its warnings."""
        folds = scored.held_out
        first = next(iter(folds.values()))
        if first.left_out:
            self.warnings.append(Caution("method_left_out", first.left_out))
            return []
        if has_flash_scores:
            self._add({"auc": [self._evaluation(scored).auc_row()]}, protocol=scored.protocol)
        for fold in filter(None, folds):
            self._add({"tuning": folds[fold].tuning}, protocol=scored.protocol, fold=fold)
        if not first.schedule.layout.n_symbols:
            text = "the flashes have no stimulus codes, so there is an AUC and no decision"
            self.warnings.append(Caution("no_stimulus_codes", text))
        return [warning for scores in folds.values() for warning in scores.warnings]

    def add_scores(self, each_protocol: Sequence[Scored], has_flash_scores: bool) -> None:
        """Add the rows and warnings that need no decision."""
        for scored in each_protocol:
            for warning in self._add_scores(scored, has_flash_scores):
                is_plain = len(each_protocol) == 1
                self.warnings.append(warning if is_plain else prefixed(scored.protocol, warning))

    def _rows(self, method: DecisionMethod, scored: Scored, evaluation: Evaluation) -> Tables:
        if not method.calibrator:
            return evaluation.rows(dict.fromkeys(scored.held_out, resolve_name(method.rule)()))
        fits = scored.fits(method)
        obstacle = _obstacle(method, fits, next(iter(scored.held_out.values())))
        if obstacle:
            self.warnings.append(obstacle)
            return {}
        for fold, fit in fits.items():
            if fold:
                self._add_fit(fit, scored.protocol, fold)
        tables = evaluation.rows(
            {fold: decision_of(method.rule, fit) for fold, fit in fits.items()}
        )
        # Speeds are compared under the same prior, so the decision is also made without one.
        if any(fit.get("vocabulary") for fit in fits.values()):
            flat = {
                fold: decision_of(method.rule, fit | {"vocabulary": None})
                for fold, fit in fits.items()
            }
            tables["thresholds_without_prior"] = evaluation.threshold_rows(flat)
        return tables

    def add_decisions(self, scored: Scored, with_sessions: bool) -> None:
        """Make each decision under one protocol.

        Args:
            with_sessions: Also add the rows of sessions.tsv, by the first decision that is made.
        """
        first = next(iter(scored.held_out.values()))
        if first.left_out:
            return
        evaluation = self._evaluation(scored)
        decisions = self.decisions if first.schedule.layout.n_symbols else []
        if self.idle and decisions:
            fits = scored.fits(self.idle)
            idle = {fold: PosteriorStop(**fit["parameters"]) for fold, fit in fits.items()}
            evaluation = replace(evaluation, idle=idle)
        spelled: dict[str, list[Row]] = {}
        for method in decisions:
            tables = self._rows(method, scored, evaluation)
            if self.model.get("channel"):
                areas = self.model["training"]["validation_auc"]
                tables["channels"] = channel_rows(evaluation, self.model["channel"], areas)
            if tables:
                spelled[method.name] = tables["characters"]
            self._add(tables, decision=method.name, protocol=scored.protocol)
        if with_sessions:
            decision = next(iter(spelled), None)
            rows = session_rows(evaluation, spelled[decision] if decision else [])
            self._add({"sessions": rows}, protocol=scored.protocol, decision=decision)

    def rows(self, decoder: str) -> Tables:
        """Return all rows, with each warning once, and the score vectors of a decision together."""
        order = [method.name for method in self.decisions]
        vectors = sorted(self.tables["score_vectors"], key=lambda row: order.index(row["decision"]))
        warnings = [warning_row(warning, decoder) for warning in dict.fromkeys(self.warnings)]
        return self.tables | {"score_vectors": vectors, "warnings": warnings}
