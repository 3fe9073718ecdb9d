"""The sheets of blink data sets, and what is refused before any job runs."""

import pytest

from p300flow.errors import InputError
from p300flow.neurosky.settings import BlinkDataset, BlinkKeys
from p300flow.neurosky.simulation import simulate
from p300flow.study.blinks import blink_files, blink_units, check_blink_units, read_blink_sheet

DATASETS = {"lab": BlinkDataset(recordings="sheet")}


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_capture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate("run.bin", "run.tsv", 600, 2, [0])


def test_labels_beside_a_recording_serve_where_the_sheet_gives_none(tmp_path):
    beside = (tmp_path / "run.tsv").rename(tmp_path / "run.labels.tsv")
    (tmp_path / "sheet").write_text("subject,path,label\n1,run.bin,\n2,run.bin,3")
    assert [row.labels for row in read_blink_sheet(tmp_path / "sheet")] == [beside, None]


def test_a_recording_listed_twice_is_refused(tmp_path):
    (tmp_path / "sheet").write_text("subject,split,path,label\n1,train,run.bin,0\n1,test,run.bin,0")
    units = blink_units(DATASETS, tmp_path)
    with pytest.raises(InputError, match="line 3: this is the same recording as in .*line 2"):
        check_blink_units(units, BlinkKeys(blinks=DATASETS), {})


def test_only_the_counter_needs_no_labels(tmp_path):
    (tmp_path / "sheet").write_text("subject,path\n1,run.bin")
    units = blink_units(DATASETS, tmp_path)
    check_blink_units(units, BlinkKeys(blinks=DATASETS, blink_models="counter"), {})
    with pytest.raises(InputError, match="line 2: .* no train row with a `label` .* `mlp` needs"):
        check_blink_units(units, BlinkKeys(blinks=DATASETS), {})


def test_simulated_recordings_are_not_among_the_users_files(tmp_path):
    (tmp_path / "sheet").write_text("subject,path,labels\n1,run.bin,run.tsv")
    config = BlinkKeys(blinks=DATASETS | {"demo": {"simulate": {"subjects": {"a": 500}}}})
    files = blink_files(blink_units(config.blinks, tmp_path), config)
    assert [path.name for path in files] == ["run.bin", "run.tsv"]
