"""The rule `check`, for each set of splits that a subject may have."""

import pytest
from builders import epochs_of, make_run, write_bci2000
from rule_scripts import run_script

from p300flow.recordings.epochs import write_epochs
from p300flow.reporting.tables import read_outcome

TEXTS = {"train": "WATER", "test": "TEA"}


@pytest.mark.parametrize(
    ("splits", "scored"), [(["train"], "train"), (["train", "test"], "test"), (["test"], "test")]
)
def test_every_character_has_prints_and_one_split_is_scored(tmp_path, splits, scored):
    paths = {split: tmp_path / f"{split}.parquet" for split in splits}
    for seed, split in enumerate(splits):
        recording = write_bci2000(tmp_path / f"{split}.dat", make_run(TEXTS[split], seed=seed))
        write_epochs(paths[split], epochs_of(recording))
    outcome = tmp_path / "check.json"
    inputs = {split: [paths[split]] if split in splits else [] for split in TEXTS}
    run_script("check", inputs, {"outcome": outcome}, names={"subject": "a"}, n_folds=5)
    tables = read_outcome(outcome)
    prints = tables["character_prints"]
    assert [row["split"] for row in prints] == [split for split in splits for _ in TEXTS[split]]
    assert {row["split"] for row in prints if row["scored"]} == {scored}
    assert all(row["subject"] == "a" and row["prints"] for row in prints)
    assert tables["flagged_characters"] == []
