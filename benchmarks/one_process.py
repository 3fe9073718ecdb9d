"""The work of the study in this folder, in one process and in memory. It writes accuracy.tsv."""

from pathlib import Path
from pkgutil import resolve_name

from p300flow.decoders.protocols import outer_folds
from p300flow.decoders.training import Trainer, score_flashes, score_held_out
from p300flow.files.tsv import write_tsv
from p300flow.recordings.cutting import cut_epochs
from p300flow.recordings.epochs import Epochs, concatenate
from p300flow.recordings.load import load
from p300flow.spelling.calibration import calibrated_decision, decisions_of
from p300flow.spelling.measures import Evaluation, Row
from p300flow.study.methods import calibration_settings, trainer_fields
from p300flow.study.settings.decisions import DECISIONS
from p300flow.study.settings.preprocessing import Preprocessing
from p300flow.study.study import Study, Unit

study = Study([Path("config.yaml")])
config = study.config


def epochs_of(unit: Unit, split: str, decoder: str) -> Epochs:
    settings = Preprocessing(**study.preprocessing(unit, decoder))
    files = [load(row.path, {}, row.text, row.characters) for row in unit.rows_of(split)]
    return concatenate([cut_epochs(*file, settings) for file in files], None)


def accuracy_rows(decoder: str, train: Epochs, test: Epochs | None = None) -> list[Row]:
    trainer = Trainer(**trainer_fields(config, decoder, {}))
    held_out, scores = {}, {"calibration": {}, "out_of_fold": {}}
    for fold, own, rest in [(0, train, test), *(() if test else outer_folds(train, config.folds))]:
        model = trainer.fit(own)
        scores["calibration"][fold] = score_flashes(model, own)
        scores["out_of_fold"][fold] = trainer.out_of_fold(own, config.folds)
        if rest:
            held_out[fold] = score_held_out(model, rest)
    evaluation, rows = Evaluation(held_out, None, config.seed), []
    evaluation.auc_row()
    for name in config.decisions:
        entry = DECISIONS[name]
        if entry.calibrator:
            settings = calibration_settings(config, name, study.language)
            decisions = decisions_of(
                entry.rule, calibrated_decision(scores[entry.scores], **settings)
            )
        else:
            decisions = dict.fromkeys(held_out, resolve_name(entry.rule)())
        rows += evaluation.rows(decisions).get("accuracy", [])
    return rows


rows = []
for unit in study.units.values():
    for decoders in study.decoders_by_epochs(unit).values():
        epochs = [epochs_of(unit, split, decoders[0]) for split in unit.splits]
        rows += [row for decoder in decoders for row in accuracy_rows(decoder, *epochs)]
write_tsv("accuracy.tsv", ["accuracy"], rows)
