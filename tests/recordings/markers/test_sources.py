"""Trigger lines with glitches, indices from zero, targets as words, and a channel for each key."""

import numpy as np
import pytest
from builders import epochs_of, labelled, make_run, text_of
from layouts import raw_of, write_csv, write_edf, write_key_channels
from sessions import KEYBOARD, make_session

import p300flow
from p300flow.recordings.readers.detect import read_recording

RUN = make_run("HELLO", rate=128)
AT, LINE = RUN.onsets, RUN.code + 100 * RUN.flag


def pulses(values, rest=0):
    """Of one sample."""
    line = np.full(len(RUN.code), rest, np.array(values).dtype)
    line[AT] = values
    return line


def write_fif(folder, **triggers):
    return raw_of(RUN.signal, 128, **triggers).save(folder / "a_raw.fif", verbose="error")[0]


@pytest.mark.parametrize(
    ("samples", "values"),
    [
        (AT[[7, 50]] + 24, [2, 255]),  # spikes between flashes
        (AT[[7, 50]] + 5, [0, 255]),  # within them
        (AT - 1, LINE[AT] + 128),  # a value in passing before each
        ([AT[0] - 50], [102]),  # in a pause
    ],
)
def test_glitches_on_a_trigger_line(tmp_path, samples, values):
    line = LINE.copy()
    line[samples] = values
    recording = read_recording(write_fif(tmp_path, STI=line))
    assert np.array_equal(recording.events["sample"], AT)
    assert np.array_equal(recording.events["code"], RUN.code[AT])
    assert "spurious pulse" in recording.warnings[0]


def test_a_marker_after_the_last_sample_costs_only_itself(tmp_path):
    path = write_csv(tmp_path / "a.csv", RUN.signal, 128)
    rows = [f"{at / 128}\t{LINE[at]}" for at in AT]
    (tmp_path / "a_events.tsv").write_text("\n".join(["onset\tvalue", *rows, "900\t3"]))
    result = labelled(path)
    assert text_of(result) == "HELLO" and result.lost == {(5, "after the last sample"): 1}


@pytest.mark.parametrize(
    "words", ["yes no", "TRUE FALSE", "True false", "Y N", "Target. nontarget"]
)
@pytest.mark.parametrize("kind", ["at onsets", "in every row", "for one sample"])
def test_targets_as_words(tmp_path, words, kind):
    flags = pulses(RUN.flag[AT]) if kind == "for one sample" else RUN.flag
    column = np.where(flags, *words.split()).astype(object)
    if kind == "at onsets":
        column = pulses(column[AT], "")
    path = write_csv(tmp_path / "a.csv", RUN.signal, 128, stimulus=RUN.code, target=column)
    assert np.array_equal(read_recording(path).events["flag"], RUN.flag[AT])


def test_an_index_from_zero_and_a_column_that_says_which_way(tmp_path):
    lines = {"value": pulses((RUN.code[AT] - 1) % 6), "is_col": pulses(RUN.code[AT] > 6) * 1}
    result = labelled(write_fif(tmp_path, STIM=pulses(2 - RUN.flag[AT]), **lines))
    assert text_of(result) == "HELLO" and len(result.events) == len(AT)


def test_rows_and_columns_in_two_columns(tmp_path):
    code = RUN.code[AT]
    rows, columns = np.where(code <= 6, code - 1, ""), np.where(code > 6, code - 7, "")
    lines = {"row": pulses(rows, ""), "col": pulses(columns, ""), "target": RUN.flag}
    assert text_of(labelled(write_csv(tmp_path / "a.csv", RUN.signal, 128, **lines))) == "HELLO"


def test_a_zero_that_cannot_show_costs_its_flashes(tmp_path):
    path = write_fif(tmp_path, STI=pulses(RUN.code[AT] - 1))
    result = p300flow.read(path, markers={"stimuli": ["0..11"]}, text="HELLO")._labelled
    assert result.lost == {(n, "absent from the file"): 4 for n in range(1, 6)}
    assert "stimulus 1 never shows" in result.warnings[0]


def test_draws_with_replacement_are_plain(tmp_path):
    session = make_session(np.random.default_rng(0), "with_replacement", counts=[10] * 3)
    codes = np.all(session.lit[:, None] == session.layout.lights, axis=2).argmax(axis=1) + 1
    markers = zip(session.onsets_s * 50, map(str, codes + 100 * session.flags), strict=True)
    signal = np.random.default_rng(0).normal(0, 20, (90 * 50, 2))
    result = labelled(write_edf(tmp_path / "a.edf", signal, 50, list(markers)))
    assert result.schedule.truth.tolist() == session.cells and len(result.events) == 360


def test_a_column_that_counts_characters_outranks_pauses(tmp_path):
    numbers = np.repeat([1, 2, 3], [24, 215, 1])
    rows = [f"{at / 128}\t{RUN.code[at]}\t{n}" for at, n in zip(AT, numbers, strict=True)]
    (tmp_path / "a_events.tsv").write_text("\n".join(["onset\tvalue\tcharacter", *rows]))
    result = labelled(write_csv(tmp_path / "a.csv", RUN.signal, 128))
    assert np.bincount(result.schedule.rows).tolist() == [24, 215, 1]


def test_a_channel_for_each_key(tmp_path):
    counts = [3, 1.5, 4, 2, 0.6, 3]
    paths, sessions = [], []
    for seed, design in enumerate(["rows_and_columns", "checkerboard"]):
        sessions.append(
            make_session(np.random.default_rng(seed), design, "9x8", counts[: 4 + seed])
        )
        paths.append(write_key_channels(tmp_path / f"{seed}.edf", sessions[-1]))
    for path, session in zip(paths, sessions, strict=True):
        epochs = epochs_of(path)
        assert epochs.features.channels == ["EEG_Cz", "EEG_Pz"]
        assert epochs.schedule.layout.cells == KEYBOARD.cells
        assert np.array_equal(epochs.schedule.lit, session.lit)
        assert np.array_equal(epochs.schedule.flashes["target"], session.flags)
        assert np.array_equal(epochs.schedule.rows, session.characters)
    speller = p300flow.fit(p300flow.epoch(p300flow.read(paths[0]), "blda"), "blda")
    assert p300flow.spell(speller, paths[1]).text.startswith(KEYBOARD.text(sessions[1].cells[:4]))


@pytest.mark.parametrize(("run", "cell"), [(1, 14), (2, 16)])
def test_real_emotiv(data, run, cell):
    # This lab numbers its cells down the columns.
    result = labelled(data / f"field/emotiv/run{run}_raw.fif", first_codes="columns")
    targets = result.schedule.flashes["target"]
    assert (len(targets), targets.sum(), *result.schedule.truth) == (200, 32, cell)
