"""Characters that contradict their labels, and leaving them out of calibration."""

from dataclasses import replace

import numpy as np
import pytest
from builders import STANDARD, epochs_of, make_run, write_bci2000
from planted import planted
from studies import StudyFolder
from trainers import characters_of

from p300flow.decoders.model import read_model_header
from p300flow.errors import InputError
from p300flow.evaluation.characters import Recordings, first_characters
from p300flow.evaluation.curves import curve_counts
from p300flow.evaluation.flags import Response, check_characters
from p300flow.evaluation.protocols import PROTOCOLS, Subject
from p300flow.recordings.splits import Source, SplitFiles
from p300flow.study.sheet import read_sheet

HEIGHTS = [0.8, 0.5, 0]


def relabelled(epochs, row, cell):
    schedule = epochs.schedule
    flashes, characters = schedule.flashes.copy(), list(schedule.characters)
    flashes["target"][schedule.spans[row]] = schedule.lit[schedule.spans[row], cell]
    characters[row] = replace(characters[row], cell=cell)
    schedule = replace(schedule, flashes=flashes, characters=tuple(characters))
    return replace(epochs, schedule=schedule)


def leaving(folder, *numbers):
    """Return the epochs of six characters whose row in a sheet has this `leave_out`."""
    path = write_bci2000(folder / "run.dat", make_run("WATERS", 2))
    return SplitFiles("train", [Source(str(path), leave_out=list(numbers))]).cut({})


def test_evidence_by_hand():
    # Scores 1, 0, 0, -1 at d = 2, one cell lit first: 2 x 1 - 4 x (9 + 1 + 1 + 1) / 16 / 2.
    lit = np.array([[True], [False], [False], [False]])
    assert Response(2.0, 2.0).evidence(np.array([7, 5, 5, 3.0]), lit) == pytest.approx([0.5])


@pytest.mark.parametrize("levels", [True, False])
def test_a_wrong_text_and_a_lapse_are_told_apart(levels):
    train, test = planted(HEIGHTS, 10, 12), planted(HEIGHTS, 4, 12, seed=1)
    attended = [STANDARD.cells[own.schedule.truth[2]] for own in (train, test)]
    train, test = (relabelled(own, 2, (own.schedule.truth[2] + 7) % 36) for own in (train, test))
    lapse = train.schedule.spans[6]
    train.data[lapse] = planted([0, 0, 0], 10, 12, seed=2).data[lapse]
    if not levels:
        train, test = (replace(e, schedule=e.schedule.without_levels()) for e in (train, test))
    rows = check_characters(train, test, 5)
    assert [(r["split"], r["character"], r["flag"], r["points_to"]) for r in rows] == [
        ("train", 3, "elsewhere", attended[0]),
        ("train", 7, "nowhere", None),
        ("test", 3, "elsewhere", attended[1]),
    ]


@pytest.mark.parametrize("height", [0, 0.15, 0.3, 1, 5])
def test_true_labels_are_not_flagged_however_weak_the_response(height):
    epochs = planted([height, 0], 40, 8, seed=3)
    epochs.data[5] *= 1e3
    assert check_characters(epochs, None, 5) == []


def test_left_out_characters_teach_nothing_and_are_still_scored(tmp_path):
    epochs = leaving(tmp_path, 2, 5)

    def numbers(part):
        return [one.number for one in part.schedule.characters]

    assert numbers(first_characters(epochs, 3)) == [1, 3, 4]
    splits = characters_of(epochs).folds(2)
    folds = [(numbers(split.training), numbers(split.scored)) for split in splits]
    assert folds == [([4, 6], [1, 2, 3]), ([1, 3], [4, 5, 6])]
    test = Recordings.of_epochs(planted(HEIGHTS, 1, 2))
    subject = Subject(train=Recordings.of_epochs(epochs), test=test)
    assert curve_counts(subject, PROTOCOLS["test"], None)[-1] == 4
    rows = check_characters(epochs, None, 2)
    assert [(row["character"], row["left_out"]) for row in rows] == [(2, True), (5, True)]
    with pytest.raises(InputError, match="names character 9"):
        leaving(tmp_path, 9)
    with pytest.raises(InputError, match="leaves no character to calibrate on"):
        list(characters_of(leaving(tmp_path, 1, 2, 3)).folds(2))


def test_a_study_leaves_out_what_its_sheet_names_and_warns_of_shared_flashes(tmp_path):
    study, header = StudyFolder(tmp_path), "subject split path characters leave_out"
    write_bci2000(tmp_path / "run.dat", make_run("WATERS"))
    study.sheet(
        ("a", "train", "run.dat", "2-6", "3, 6"), ("b", "", "run.dat", "1-2"), header=header
    )
    study.configure(decoders=["blda"])
    study.run(cores=1)
    rows = study.table("flagged_characters").query("left_out")
    assert rows[["subject", "character_in_file", "truth"]].to_numpy().tolist() == [
        ["a", 3, "T"],
        ["a", 6, "S"],
    ]
    model = read_model_header(tmp_path / "results/lab/a/default/models/blda/decoder.npz")
    assert model["training"]["n_characters"] == 3
    assert study.table("spelled").truth.tolist() == ["ATERS", "WA"]
    assert study.table("warnings").warning.str.contains("flashes of 1 character with").sum() == 1
    study.sheet(("a", "test", "run.dat", "", "3"), header=header)
    with pytest.raises(InputError, match="line 2: .* never left out of a score"):
        read_sheet(tmp_path / "sheet.tsv")


def test_akimpech_asr_attended_other_cells_in_seven_characters(data):
    epochs = epochs_of(data / "akimpech" / "ASR_train-epo.fif", {"text": "CALORCARINOSUSHI"})
    rows = check_characters(epochs, None, 5)
    # They are the seven that every decoder misspells.
    assert [row["character"] for row in rows] == [3, 4, 5, 8, 10, 11, 16]
    assert {row["flag"] for row in rows} == {"elsewhere"}
