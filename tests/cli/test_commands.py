import json
import subprocess
import sys
from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest
from builders import make_run, write_bci2000, write_fif
from layouts import offset_markers, write_csv, write_edf, write_public_set
from studies import ROOT

from p300flow import api
from p300flow.cli.main import main
from p300flow.cli.naming import owners
from p300flow.study.study import Study


@pytest.mark.parametrize("command", ["run", "init", "inspect"])
def test_help(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main([command, "--help"])
    assert stop.value.code == 0 and f"p300flow {command}" in capsys.readouterr().out


def test_inspect(tmp_path, capsys):
    assert main(["inspect", str(write_bci2000(tmp_path / "a.dat", make_run())), "--json"]) == 0
    expected = {"format": "bci2000", "sampling_rate": 64, "n_channels": 3, "n_samples": 2880}
    expected |= {"n_flashes": 144, "n_characters": 3, "text": "CAT", "pause_s": 3}
    assert expected.items() <= json.loads(capsys.readouterr().out).items()


def test_inspect_says_why_it_cannot(tmp_path, capsys):
    assert main(["inspect", str(tmp_path / "a.dat")]) == 1
    assert "a.dat: No such file" in capsys.readouterr().err


def test_init_drafts_a_study_and_overwrites_none(tmp_path, capsys):
    write_bci2000(tmp_path / "ACSS001R01.dat", make_run())
    write_bci2000(tmp_path / "ACSS003R01.dat", make_run(), free=True)
    write_fif(tmp_path / "01_train-epo.fif", make_run())
    assert main(["init", str(tmp_path / "study"), str(tmp_path)]) == 0
    assert "Fill in the `text` of 1 train row" in capsys.readouterr().out
    units = Study([tmp_path / "study" / "config.yaml"]).units.values()
    assert [(row.subject, row.split, row.text) for unit in units for row in unit.rows] == [
        ("01", "train", None),
        ("ACS", "train", "CAT"),
        ("ACS", "test", None),
    ]
    assert main(["init", str(tmp_path / "study")]) == 1


def test_unclear_markers_are_listed_and_drafted(tmp_path, capsys):
    run = make_run()
    markers = [(at, f"S{run.code[at] + 10 + 4 * (run.code[at] > 6)}") for at in run.onsets]
    path = write_edf(tmp_path / "sub-07_task-train_eeg.edf", run.signal, 64, markers)
    assert main(["inspect", str(path), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["markers"]["S21"] == 12 and facts["n_flashes"] is None
    assert facts["draft_mapping"] == {"stimuli": ["s11..16", "s21..26"]}
    assert main(["init", str(tmp_path / "study"), str(path)]) == 0
    assert "S11 (12), S12 (12)" in capsys.readouterr().out
    study = Study([tmp_path / "study" / "config.yaml"])
    assert [unit.subject for unit in study.units.values()] == ["07"]
    assert study.config.decoders == ["auto"]
    assert api.read(path, text="CAT", markers=study.config.datasets["study"].markers).text == "CAT"


def test_init_sorts_a_mixed_folder(tmp_path, capsys):
    run = make_run()
    write_public_set(tmp_path / "data", "mvep", "fat")
    write_public_set(tmp_path / "data", "als", "A02")
    write_csv(tmp_path / "data" / "kim.csv", run.signal, 64, offset_markers(run), times=None)
    write_csv(tmp_path / "data" / "eyes.csv", run.signal, 256)
    (tmp_path / "data" / "ages.tsv").write_text("number\tage\n1\t30\n2\t41\n")
    (tmp_path / "data" / "old.tsv").write_text("subject\tpath\n01\tkim.csv\n")
    (tmp_path / "data" / "notes.txt").write_text("Some notes\n")
    assert main(["init", str(tmp_path), str(tmp_path / "data"), "--sampling-rate", "64"]) == 0
    assert capsys.readouterr().out.count("Left out") == 1
    study = Study([tmp_path / "config.yaml"])
    rows = [
        (r.subject, r.split, r.characters or r.runs) for u in study.units.values() for r in u.rows
    ]
    assert rows == [
        ("A02", "train", list(range(1, 16))),
        ("A02", "test", list(range(16, 36))),
        ("MVEP_VPfat", "train", [1]),
        ("MVEP_VPfat", "test", [2]),
        ("kim", "train", None),
    ]
    assert "data/eyes.csv" in (tmp_path / "blinks.tsv").read_text()


def test_a_blink_table_without_times_takes_the_given_rate(tmp_path, capsys):
    path = tmp_path / "eyes.csv"
    path.write_text("raw\n" + "".join(f"{n % 7}\n" for n in range(1280)))
    assert main(["inspect", str(path), "--sampling-rate", "128", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["duration_s"] == 10
    assert main(["init", str(tmp_path / "study"), str(path), "--sampling-rate", "128"]) == 0
    assert "    sampling_rate: 128\n" in (tmp_path / "study/config.yaml").read_text()


def test_a_preset_shows_its_credits_and_leaves_out_what_cannot_be_fetched(tmp_path, capsys):
    assert main(["init", str(tmp_path / "a"), "--preset", "bianchi"]) == 0
    shown = capsys.readouterr().out
    assert "CC BY-NC-ND 4.0. Cite: Riccio" in shown and "P300 database is left out" in shown
    assert len(Study([tmp_path / "a" / "config.yaml"]).units) == 8 + 10 + 13 + 16 + 15
    assert main(["init", str(tmp_path / "b"), str(tmp_path / "a"), "--preset", "ail"]) == 1
    assert not (tmp_path / "b").exists()


def test_a_reader_needs_no_earlier_import(tmp_path):
    """MNE loads its parts lazily, and other tests have loaded them all."""
    command = ["-m", "p300flow", "inspect", write_fif(tmp_path / "a-epo.fif", make_run())]
    assert b"mne-epochs" in subprocess.check_output([sys.executable, *command], cwd=ROOT)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("run1.csv run2.csv", "lab lab"),
        ("A_1.mat A_2.mat B_1.mat s6.mat subject_1.mat A01.mat", "A A B s6 subject_1 A01"),
        ("anna/run1.edf anna/day2/rec_002.edf ben/1.edf 07/run-01.edf", "anna anna ben 07"),
        ("S1/eeg/words.edf S1/eeg/digits.edf P02_run2.edf annaRun2.edf", "S1 S1 P02 anna"),
        ("anna/words.edf anna/digits.edf ben/words.edf", "anna anna ben"),
        ("train/anna.edf test/anna.edf test_ben.edf", "anna:train anna:test ben:test"),
        ("matrix/P01.edf rsvp/P01.edf", "P01:matrix P01:rsvp"),
        ("sub-1/sub-1_task-rc_run-1_eeg.edf sub-1/sub-1_task-cb_eeg.edf", "1:rc 1:cb"),
        ("sub-1_ses-1_task-train_eeg.edf sub-1_ses-2_task-free_eeg.edf", "1:train 1"),
        ("anna/recording_2020-01-01-12.00.00.csv ben/ben_RSVP_Mon/raw_data.csv", "anna ben"),
        ("A_01/SE001/Test/CB/A_01_SE001_CB_Test06.edf", "A_01:test"),
    ],
)
def test_whose_runs(names, expected):
    found = owners([Path("/test/lab", name) for name in names.split()], Path("/test/lab"))
    assert [":".join(filter(None, astuple(own))) for own in found] == expected.split()


def test_a_bids_folder_with_a_bad_row_or_unclear_markers_is_no_blink_study(tmp_path, capsys):
    run, folder = make_run(), tmp_path / "bids"
    for name in ("sub-1/eeg/sub-1_run-1", "sub-1/eeg/sub-1_run-2", "derivatives/sub-1_run-1"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_csv(folder / f"{name}_eeg.csv", run.signal, 64)
        rows = [f"{at / 64}\t{'abcdefghijkl'[run.code[at] - 1]}" for at in run.onsets]
        (folder / f"{name}_events.tsv").write_text("\n".join(["onset\tvalue", "n/a\thi", *rows]))
    (folder / "dataset_description.json").write_text("{}")
    assert main(["init", str(tmp_path / "study"), str(folder)]) == 0
    assert "  1: 2 train, 0 test" in capsys.readouterr().out
    path = str(folder / "sub-1/eeg/sub-1_run-1_eeg.csv")
    assert main(["inspect", path, "--study", str(tmp_path / "study"), "--text", "CAT"]) == 0
    shown = capsys.readouterr().out
    assert "n_targets         24" in shown and "skipped 1 row" in shown
    (folder / "sub-1/eeg/sub-1_run-1_events.tsv").write_text("onset\tvalue\nsoon\ta\n")
    assert main(["init", str(tmp_path / "other"), path]) == 1
    assert '`onset` is "soon"' in capsys.readouterr().err


def test_a_bcipy_session_is_no_blink_study(tmp_path):
    run, session = make_run(), tmp_path / "anna"
    session.mkdir()
    rows = [f"{at + 1},{a},{b},{9 + at / 64}" for at, (a, b, _) in enumerate(run.signal)]
    head = ["daq_type,DSI-24", "sample_rate,64", "timestamp,Cz,Pz,lsl_timestamp"]
    (session / "raw_data.csv").write_text("\n".join(head + rows))
    kinds = np.where(run.code[run.onsets] == 1, "target", "nontarget")
    lines = [f"{run.code[at]} {k} {9 + at / 64}" for at, k in zip(run.onsets, kinds, strict=True)]
    (session / "triggers.txt").write_text("\n".join(["starting_offset offset -9", *lines]))
    assert main(["init", str(tmp_path / "study"), str(session)]) == 0
    (unit,) = Study([tmp_path / "study" / "config.yaml"]).units.values()
    assert unit.subject == "anna"


def test_inspect_shows_faults_verdicts_and_averages(tmp_path, capsys):
    run, picture = make_run(), tmp_path / "a.svg"
    path = write_csv(tmp_path / "a.csv", run.signal, 64, stimulus=run.code, EOG=run.signal[::-1, 0])
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:20] + lines[22:]))
    assert main(["inspect", str(path), "--json", "--plot", str(picture)]) == 1
    shown = capsys.readouterr()
    facts = json.loads(shown.out)
    assert [fault["kind"] for fault in facts["faults"]] == ["loss"] and "--text" in shown.err
    kinds = {own["name"]: own["kind"] for own in facts["verdicts"] if own["reason"]}
    assert {"Cz": "eeg", "EOG": "other", "stimulus": "trigger"}.items() <= kinds.items()
    assert main(["inspect", str(path), "--text", "CAT", "--plot", str(picture)]) == 0
    assert all(word in picture.read_text() for word in ("24 targets", "120 non-targets", "Pz"))
