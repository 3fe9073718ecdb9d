"""The least that gives the tables of the study in this folder: one process, and no other file.

It saves no epochs, model or scores, and fits and scores only what a decision asks for.
"""

from collections import defaultdict
from pathlib import Path
from pkgutil import resolve_name

from p300flow.decoders.scoring import score_flashes, score_held_out
from p300flow.evaluation.characters import Recordings
from p300flow.evaluation.flags import flagged_rows
from p300flow.evaluation.measures import Evaluation
from p300flow.evaluation.protocols import PROTOCOLS, Subject
from p300flow.evaluation.training import Trainer
from p300flow.files.tsv import write_tsv
from p300flow.recordings.splits import Source, SplitFiles
from p300flow.reporting.tables import COLUMNS
from p300flow.spelling.calibration import DecisionMethod, calibrated_decision, decision_of
from p300flow.study.study import Study

study = Study([Path("config.yaml")])
config = study.config
tables = defaultdict(list)
score = score_held_out if "erp_avg" in config.decisions else score_flashes


def evaluate(
    names: dict[str, str], trainer: Trainer, subject: Subject, decisions: list[DecisionMethod]
) -> None:
    needed = {decision.scores for decision in decisions if decision.calibrator}
    held_out = {}
    taught = defaultdict(dict)
    for split, model in trainer.fit_each(PROTOCOLS[names["protocol"]].splits(subject)):
        held_out[split.fold] = score(model, trainer.scored_epochs(model, split))
        if "calibration" in needed:
            taught["calibration"][split.fold] = trainer.training_scores(model, split.training)
        if "out_of_fold" in needed:
            scores = trainer.out_of_fold_scores(split.training, config.folds)
            taught["out_of_fold"][split.fold] = scores
    evaluation = Evaluation(held_out, None, config.seed)
    tables["auc"].append(names | evaluation.auc_row())
    for method in decisions:
        if method.calibrator:
            folds = taught[method.scores].items()
            made = {
                fold: decision_of(method.rule, calibrated_decision(method, s)) for fold, s in folds
            }
        else:
            made = dict.fromkeys(held_out, resolve_name(method.rule)())
        for table, rows in evaluation.rows(made).items():
            tables[table] += [names | {"decision": method.name} | row for row in rows]


for unit in study.units.values():
    (protocol,) = study.protocols[unit.folder]
    for cut in study.cuts[unit.dataset].values():
        epochs = {}
        for split in unit.splits:
            rows = unit.rows_of(split)
            files = [
                Source(str(row.path), text=row.text, characters=row.characters) for row in rows
            ]
            epochs[split] = SplitFiles(split, files).cut(cut.keys)
        if study.decoders[0] in cut.decoders:
            flagged = flagged_rows(epochs, config.folds)
            tables["flagged_characters"] += [unit.names | row for row in flagged]
        recordings = {split: Recordings.of_epochs(epochs[split]) for split in epochs}
        subject = Subject(**recordings, n_folds=config.folds)
        for decoder in cut.decoders:
            trainer = Trainer(study.methods[unit.dataset][decoder])
            decisions = list(study.decisions[unit.dataset].values())
            evaluate(
                unit.names | {"decoder": decoder, "protocol": protocol}, trainer, subject, decisions
            )
for name, rows in tables.items():
    write_tsv(f"{name}.tsv", COLUMNS[name], rows)
