"""From recordings and their labels to windows."""

from pathlib import Path

import pytest

from p300flow.errors import InputError
from p300flow.neurosky.cutting import cut_recordings
from p300flow.neurosky.simulation import simulate
from p300flow.neurosky.windows import EXCLUDED


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_capture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    simulate("run.bin", "run.tsv", 600, 2, [0])


def windows_of(labels="run.tsv", label=""):
    return cut_recordings([{"name": "run", "path": "run.bin", "label": label, "labels": labels}], 2)


def test_windows_are_flagged_and_counted():
    (facts,) = windows_of().recordings
    counts = [facts[f"n_{kind}"] for kind in ("windows", "ok", "damaged", "off_head")]
    assert counts == [40, 38, 1, 1] and facts["simulated"]


def test_one_label_serves_a_whole_file():
    windows = windows_of(None, label="rest")
    assert windows.names.tolist() == ["rest"] * 41 and windows.samples.shape == (41, 1024)


def test_labels_as_a_spreadsheet_saves_them(tmp_path):
    text = "Start_s;Label;Exclude\r\n4,5;2,0;\r\n2;1;yes\r\n;;\r\n8;;\r\n"
    (tmp_path / "run.tsv").write_text(text, "utf-16")
    windows = windows_of()
    assert windows.start_s.tolist() == [2, 4.5, 8] and windows.names.tolist() == ["1", "2", ""]
    assert windows.quality[0] == EXCLUDED


def test_counts_and_missing_labels_as_programs_write_them(tmp_path):
    cells = ["2E+00", "\uff12", "NaN", "n/a", "2.5", "01", "none"]
    rows = "".join(f"{2 * at} s,{cell}\n" for at, cell in enumerate(cells))
    (tmp_path / "run.tsv").write_text("start_s,label\ns,-\n" + rows, "utf-8")
    assert windows_of().names.tolist() == ["2", "2", "", "", "2.5", "01", "none"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start_s,label\n2,1\n81,2", "line 3: the window from 81 to 83 s runs past the end"),
        ("start_s,label\n1600000000,1", "line 2: .* seconds from the first sample"),
        ("start_s,label\n-2,1", 'line 2: `start_s` is "-2"'),
        ("start_s,label\n2,1\n3,2", "line 3: the window at 3 s overlaps"),
        ("start_s,class\n2,1", "no column `label`"),
        ("start_s,label,exclude\n2,1,maybe", "Write yes or no"),
        ("start_s,label\nms,-\n2,1", 'line 2: the unit of `start_s` is "ms"'),
        ("start_s;label\n9;1\n1.204;2", "line 3: .* a decimal or thousands"),
        ("start_s,label\n2,rest\n4,Rest", 'the classes "rest" and "Rest" differ only'),
    ],
)
def test_bad_labels(tmp_path, text, message):
    (tmp_path / "run.tsv").write_text(text)
    with pytest.raises(InputError, match=f"run.tsv.*{message}"):
        windows_of()


def test_labels_further_apart_than_a_window_are_warned_of():
    Path("run.tsv").write_text("start_s,label\n2,1\n5,2\n8,0\n11,1\n")
    (facts,) = windows_of().recordings
    assert facts["warnings"] == "its labels are 3 s apart, and `window_s` takes 2 s of each"
