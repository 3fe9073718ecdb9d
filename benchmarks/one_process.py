"""The least that gives the tables of the study in this folder: one process, and no other file.

It saves no epochs, model or scores, and fits and scores only what a decision asks for.
"""

from collections import defaultdict
from pathlib import Path
from pkgutil import resolve_name

from p300flow.decoders.flags import check_characters
from p300flow.decoders.training import Trainer, score_flashes, score_held_out
from p300flow.spelling.measures import Evaluation

from p300flow.files.tsv import write_tsv
from p300flow.recordings.cutting import cut_epochs
from p300flow.recordings.epochs import Epochs, concatenate
from p300flow.recordings.load import load
from p300flow.recordings.preprocessing import Preprocessing
from p300flow.reporting.tables import COLUMNS
from p300flow.spelling.calibration import calibrated_decision, decisions_of
from p300flow.spelling.catalogue import DECISIONS
from p300flow.study.methods import calibration_settings, trainer_fields
from p300flow.study.study import Study, Unit

study = Study([Path("config.yaml")])
config, tables = study.config, defaultdict(list)
needed = {DECISIONS[name].scores for name in config.decisions if DECISIONS[name].calibrator}
score = score_held_out if "erp_avg" in config.decisions else score_flashes


def epochs_of(unit: Unit, split: str, decoder: str) -> Epochs:
    settings = Preprocessing(**study.preprocessing(unit, decoder))
    files = [load(row.path, {}, row.text, row.characters) for row in unit.rows_of(split)]
    return concatenate([cut_epochs(*file, settings) for file in files], None)


def evaluate(names: dict[str, str], train: Epochs, test: Epochs | None = None) -> None:
    trainer = Trainer(**trainer_fields(config, names["decoder"], {}))
    held_out, scores = {}, defaultdict(dict)
    known = {}  # no set of characters is fitted twice
    folds = trainer.folds(train, config.folds, known=known)
    fits = [(0, trainer.fit(train), train, test)] if test else folds
    for fold, (_, model, own, rest) in enumerate(fits):  # from 0, as there is no saved model
        held_out[fold] = score(model, rest)
        if "calibration" in needed:
            scores["calibration"][fold] = score_flashes(model, own)
        if "out_of_fold" in needed:
            scores["out_of_fold"][fold] = trainer.out_of_fold(own, config.folds, known)
    evaluation = Evaluation(held_out, None, config.seed)
    tables["auc"].append(names | evaluation.auc_row())
    for name in config.decisions:
        entry = DECISIONS[name]
        if entry.calibrator:
            settings = calibration_settings(config, name, study.language)
            stored = calibrated_decision(scores[entry.scores], **settings)
            decisions = decisions_of(entry.rule, stored)
        else:
            decisions = dict.fromkeys(held_out, resolve_name(entry.rule)())
        for table, rows in evaluation.rows(decisions).items():
            tables[table] += [names | {"decision": name} | row for row in rows]


for unit in study.units.values():
    for decoders in study.decoders_by_epochs(unit).values():
        epochs = [epochs_of(unit, split, decoders[0]) for split in unit.splits]
        if config.decoders[0] in decoders:
            flagged = check_characters(*[*epochs, None][:2], config.folds)
            tables["flagged_characters"] += [unit.names | row for row in flagged]
        for decoder in decoders:
            evaluate(unit.names | {"decoder": decoder, "protocol": unit.protocol}, *epochs)
for name, rows in tables.items():
    write_tsv(f"{name}.tsv", COLUMNS[name], rows)
