"""Held-out scores to characters, and to one subject's rows of the tables."""

from collections import defaultdict
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from p300flow.decoders.model import read_model_header
from p300flow.decoders.scores import read_scores
from p300flow.paradigm.layout import lacks_levels
from p300flow.reporting.tables import Tables, write_outcome
from p300flow.spelling.calibration import DECISION, decisions_of, fits_of
from p300flow.spelling.catalogue import DECISIONS
from p300flow.spelling.measures import Evaluation, Row, channel_rows
from p300flow.spelling.posterior import PosteriorStop


def _score_vector_rows(stored: dict[str, Any]) -> list[Row]:
    return [
        dict(zip("abcde", fit["parameters"]["scores"], strict=True))
        | {"fold": fold, "threshold": fit["parameters"]["threshold"]}
        | {name: fit.get(name) for name in ("objective", "optimal", "gap")}
        | {"solved_by": fit.get("solved_by", "fixed")}
        for fold, fit in fits_of(stored).items()
        if "scores" in fit["parameters"]
    ]


def _warnings(stored: dict[str, Any]) -> list[str]:
    found = (warning for fit in fits_of(stored).values() for warning in fit.get("warnings", []))
    return [f"{stored['decision']}: {warning}" for warning in dict.fromkeys(found)]


def _rows(evaluation: Evaluation, rule: str, stored: dict[str, Any]) -> Tables:
    """Of a decision that was fitted. With a language prior it is also made without, since speeds
    are compared with the same prior."""
    tables = evaluation.rows(decisions_of(rule, stored))
    if stored.get("vocabulary"):
        flat = decisions_of(rule, stored | {"vocabulary": None})
        tables["thresholds_without_prior"] = evaluation.threshold_rows(flat)
    return tables | {"score_vectors": _score_vector_rows(stored)}


def decide(
    scores: str,
    averages: str,
    calibrated: list[str],
    model: str,
    outcome: str,
    names: dict[str, str],
    rules: dict[str, str],
    pause_s: float | None,
    seed: int,
    left_out: list[str],
) -> None:
    """Write one decoder's `outcome`.

    Args:
        scores, averages: Of the held-out characters.
        calibrated: The files of the decisions that learn.
        names: The columns that each row starts with.
        rules: Each decision's class, from the registry.
        pause_s: In place of the measured one.
        left_out: Warnings of what the plan has left out.
    """
    folds = read_scores(scores, averages if "erp_avg" in rules else None)
    measured_pause_s = next(iter(folds.values())).schedule.pause_s
    evaluation = Evaluation(folds, measured_pause_s if pause_s is None else pause_s, seed)
    stored = {content["decision"]: content for content in map(DECISION.read_json, calibrated)}
    posterior = stored.get("posterior_stop", {})
    if posterior.get("parameters", {}).get("idle"):
        idle = {f: PosteriorStop(**fit["parameters"]) for f, fit in fits_of(posterior).items()}
        evaluation = replace(evaluation, idle=idle)
    header = read_model_header(model)
    training = header["training"]
    warnings = [*left_out, *training["warnings"], *(w for f in folds.values() for w in f.warnings)]
    tables: Tables = defaultdict(list)
    layout, reason = next(iter(folds.values())).schedule.layout, training.get("left_out")
    if "repetitions" in header and not layout.has_levels:
        reason = lacks_levels(names["decoder"])
    if reason:
        rules, warnings = {}, [reason]
    elif "repetitions" not in header:  # it scores single flashes
        tables["auc"] = [names | evaluation.auc_row()]
    for name, rows in training.get("tables", {}).items():
        tables[name] = [names | row for row in rows]
    if not layout.n_symbols:
        rules = {}
        warnings.append("the flashes have no stimulus codes, so there is an AUC and no decision")
    for decision, rule in rules.items():
        if DECISIONS[decision].needs_levels and not (
            layout.has_levels and stored[decision]["stimuli"]
        ):
            warnings.append(lacks_levels(decision))
            continue
        if decision in stored:
            own = _rows(evaluation, rule, stored[decision])
            warnings += _warnings(stored[decision])
        else:
            own = evaluation.rows(dict.fromkeys(folds, resolve_name(rule)()))
        if header.get("channel"):
            own["channels"] = channel_rows(
                evaluation, header["channel"], training["validation_auc"]
            )
        for name, rows in own.items():
            tables[name] += [names | {"decision": decision} | row for row in rows]
    tables["warnings"] = [names | {"decoders": names["decoder"], "warning": w} for w in warnings]
    write_outcome(outcome, tables)
