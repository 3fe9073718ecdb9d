"""Accuracy against the number of calibration characters."""

from dataclasses import replace

from p300flow.decoders.protocols import curve_counts, first_characters
from p300flow.decoders.training import score_flashes
from p300flow.errors import located
from p300flow.recordings.epochs import read_epochs
from p300flow.reporting.tables import write_outcome
from p300flow.spelling.decisions import ScoreAverage
from p300flow.spelling.measures import Evaluation
from p300flow.workflow.stages.decode import Calibration, checked_test


def calibration_curve(
    source: Calibration,
    outcome: str,
    names: dict[str, str],
    n_folds: int,
    counts: list[int] | None,
    test: str | None = None,
) -> None:
    """Refit on each of `counts` first characters, and score on the `test` epochs, or else by
    cross-validation. `names` start each row of the `outcome`."""
    training, everything = source.read()
    held_out, rows = read_epochs(test) if test else None, []
    unlabelled = [0] if source.pool and not source.selection else []
    is_defined = everything.schedule.layout.has_levels or not training.needs_levels
    for count in (unlabelled + curve_counts(everything, n_folds, not test, counts)) * is_defined:
        aids = {**training.aids, "use_labels": count != 0} if source.pool else {}
        limited = replace(training, calibration_characters=count, aids=aids)
        if held_out:
            own = first_characters(everything, count)
            with located(own.schedule.characters[0].file):
                splits = [(0, limited.fit(own), own, held_out)]
        else:
            splits = list(limited.folds(everything, n_folds, count))
        folds = {
            fold: score_flashes(model, checked_test(rest, model, own.schedule))
            for fold, model, own, rest in splits
        }
        evaluation = Evaluation(folds, None, training.record["seed"])
        point = names | {"calibration_characters": count, "auc": evaluation.auc_row()["auc"]}
        if everything.schedule.layout.n_symbols:
            accuracy = evaluation.rows(dict.fromkeys(folds, ScoreAverage()))["accuracy"]
            rows += [point | row for row in accuracy]
        else:
            rows.append(point)
    write_outcome(outcome, {"calibration_curve": rows})
