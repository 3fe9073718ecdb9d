"""Sessions in sheets, in the names that `init` reads, and in public sets."""

from pathlib import Path

import pytest
from builders import make_run, write_fif

from p300flow.cli.main import main
from p300flow.cli.naming import owners, session_of
from p300flow.study.public import public_rows
from p300flow.study.settings.datasets import Dataset
from p300flow.study.sheet import BLINK_COLUMNS, read_sheet


def sheet_with(folder, heading, *cells):
    (folder / "a.dat").touch()
    lines = [f"subject;path;{heading}", *(f"anna;a.dat;{cell}" for cell in cells)]
    (folder / "sheet.csv").write_text("\n".join(lines), encoding="utf-8")
    return folder / "sheet.csv"


def test_a_session_is_kept_as_typed(tmp_path):
    sheet = sheet_with(tmp_path, " Session", "01", "1", " Day 2 ", "", "apre\u0300s")
    assert [row.session for row in read_sheet(sheet)] == ["01", "1", "Day 2", "", "après"]
    assert {row.session for row in read_sheet(sheet, BLINK_COLUMNS)} == {""}


@pytest.mark.parametrize("heading", ["session_id", "sessions", "lesion"])
def test_a_similar_column_is_the_users_own(tmp_path, heading):
    assert read_sheet(sheet_with(tmp_path, heading, "2"))[0].session == ""


@pytest.mark.parametrize(
    ("name", "subject", "session"),
    [
        ("sub-07/ses-01/eeg/sub-07_ses-01_task-rc_run-2_eeg.edf", "07", "01"),
        ("anna/ses-pre/run1.edf", "anna", "pre"),
        ("anna_ses-post_run1.edf", "anna", "post"),
        ("anna/session2/run1.edf", "anna", "session2"),
        ("anna/Session 10/train.edf", "anna", "Session 10"),
        ("day3/anna.edf", "anna", "day3"),
        ("day3/anna/1.edf", "anna", "day3"),
        ("anna/week1/day3/anna_day3_2.edf", "anna", "week1_day3"),
        ("anna/2024-03-01/run1.edf", "anna", "2024-03-01"),
        ("annaDay2.edf", "anna", "Day2"),
        ("A_day2_1.mat", "A", "day2"),
        ("A_01/SE001/Test/CB/A_01_SE001_CB_Test06.edf", "A_01", "SE001"),
        ("jose1/monday2_run1.edf", "monday2", ""),
        ("anna/recording_2020-01-01-12.00.00.csv", "anna", ""),
        ("S1/run2.edf", "S1", ""),
    ],
)
def test_names_that_state_a_session(name, subject, session):
    root = Path("/day9/lab")
    (owner,) = owners([root / name], root)
    assert (owner.subject, owner.condition) == (subject, "")
    assert session_of(root / name, root) == session


@pytest.mark.parametrize(
    ("names", "given", "expected"),
    [
        (
            "anna/ses-pre/train anna/ses-post/test ben/ses-pre/train",
            ".",
            ["anna:post:test", "anna:pre:train", "ben:pre:train"],
        ),
        ("week1/anna week2/anna", ".", ["anna:week1:train", "anna:week2:train"]),
        ("anna/day1/run1", "anna/day1", ["anna:day1:train"]),
        ("anna/train anna/test", ".", ["anna::test", "anna::train"]),
    ],
)
def test_init_writes_the_column_only_for_sessions(tmp_path, names, given, expected):
    for name in names.split():
        path = tmp_path / "data" / f"{name}-epo.fif"
        path.parent.mkdir(parents=True, exist_ok=True)
        write_fif(path, make_run())
    assert main(["init", str(tmp_path / "study"), str(tmp_path / "data" / given)]) == 0
    sheet = tmp_path / "study" / "recordings.tsv"
    rows = read_sheet(sheet)
    assert [f"{row.subject}:{row.session}:{row.split}" for row in rows] == expected
    assert {row.condition for row in rows} == {"default"}
    assert ("\tsession\t" in sheet.read_text()) == any(row.session for row in rows)


@pytest.mark.parametrize(
    ("public", "sessions"),
    [
        ("bigp3bci", {"F_03_SE001_CB_Train01.edf": "SE001", "F_03_se002_CB_Test01.edf": "SE002"}),
        ("akimpech", {"ACSS001R01.dat": "001", "ACSS003R01.dat": "003"}),
        ("competition2", {"AAS010R01.mat": "010", "AAS011R02.mat": "011", "AAS012R01.mat": "012"}),
    ],
)
def test_public_sets_whose_files_name_sessions(tmp_path, public, sessions):
    for name in sessions:
        (tmp_path / name).touch()
    rows = public_rows(Dataset(public=public, folder="."), tmp_path)
    assert {row.path.name: row.session for row in rows} == sessions
