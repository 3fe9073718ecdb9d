"""General formats: the same recording gives the same epochs, wherever its events are kept."""

import numpy as np
import pytest
from builders import epochs_of, labelled, make_run, text_of, write_bci2000
from layouts import (
    GENERAL,
    NAMES,
    offset_markers,
    raw_of,
    write_brainvision,
    write_csv,
    write_edf,
    write_xdf,
)

from p300flow.errors import InputError
from p300flow.recordings.load import load
from p300flow.recordings.readers.detect import open_recording, read_recording
from p300flow.recordings.readers.signatures import companions
from p300flow.recordings.reading import Reading

RUN = make_run()
MARKERS = offset_markers(RUN)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return epochs_of(write_bci2000(tmp_path_factory.mktemp("run") / "a.dat", RUN))


def assert_same(epochs, expected, tolerance=0.01):
    for field in ("character", "repetition", "level", "stimulus", "target"):
        assert np.array_equal(epochs.schedule.flashes[field], expected.schedule.flashes[field])
    assert epochs.data == pytest.approx(expected.data, abs=tolerance)
    assert epochs.features.unit == "uV" and not epochs.lost


@pytest.mark.parametrize("name", GENERAL)
def test_each_format(tmp_path, expected, name):
    epochs = epochs_of(GENERAL[name](tmp_path / name, RUN.signal, 64, MARKERS))
    assert_same(epochs, expected)
    assert epochs.features.channels == NAMES[:3] and not epochs.warnings


@pytest.mark.parametrize("name", GENERAL)
def test_a_real_recording_in_each_format(tmp_path, data, name):
    path = data / "bci2000" / "eeg3_1.dat"
    original = read_recording(path)
    events, signal = original.events, original.physical(original.segments[0])
    markers = [(int(e["sample"]), str(e["code"] + 100 * int(e["flag"]))) for e in events]
    copy = GENERAL[name](tmp_path / name, signal, int(original.sampling_rate), markers)
    expected = epochs_of(path)
    assert len(expected.data) == 720 and expected.data.std() > 3
    assert np.abs(epochs_of(copy).data - expected.data).max() < 0.01


@pytest.mark.parametrize(
    "write",
    [
        lambda p: write_edf(p / "a.edf", RUN.signal, 64, Trigger=RUN.code + 100 * RUN.flag),
        lambda p: write_edf(p / "a.edf", RUN.signal, 64, DC1=RUN.code + 100 * RUN.flag),
        lambda p: write_edf(
            p / "a.edf", RUN.signal, 64, StimulusCode=RUN.code, StimulusType=RUN.flag
        ),
        lambda p: write_edf(
            p / "a.bdf", RUN.signal, 64, Status=0x11FF00 + RUN.code + 64 * RUN.flag
        ),
        lambda p: write_edf(p / "a.bdf", RUN.signal, 64, Trigger=RUN.code + 20 * RUN.flag),
        lambda p: write_edf(p / "a.edf", RUN.signal / 1000, 64, MARKERS, unit="mV"),
        lambda p: write_edf(p / "a.edf", RUN.signal, 64, MARKERS).rename(p / "a.rec"),
        lambda p: raw_of(RUN.signal, 64, STI=RUN.code + 100 * RUN.flag).save(p / "a_raw.fif")[0],
        lambda p: write_csv(
            p / "a.csv", RUN.signal, 64, code=RUN.code, y=RUN.flag, EOG=RUN.signal[:, 0]
        ),
        lambda p: write_csv(p / "a.csv", RUN.signal, 64, code=RUN.code * 1.0, target=RUN.flag == 1),
        lambda p: write_csv(
            p / "a.csv", RUN.signal, 64, MARKERS, options={"sep": ";", "decimal": ","}
        ),
        lambda p: write_csv(
            p / "a.txt", RUN.signal, 64, MARKERS, options={"sep": "\t", "encoding": "utf-16"}
        ),
        lambda p: write_csv(
            p / "a.csv", RUN.signal, 64, MARKERS, None, ms=np.arange(2880) * 1000 // 64
        ),
    ],
    ids=range(13),
)
def test_triggers_units_and_columns(tmp_path, expected, write):
    epochs = epochs_of(write(tmp_path))
    assert_same(epochs, expected)
    assert epochs.features.channels == NAMES[:3]


def test_a_cropped_fif_keeps_its_markers_in_place(tmp_path, expected):
    lead = np.vstack([np.zeros((640, 3)), RUN.signal])
    raw = raw_of(lead, 64, [(at + 640, name) for at, name in MARKERS]).crop(10)
    assert_same(epochs_of(raw.save(tmp_path / "a_raw.fif")[0]), expected)


def test_bids_events_and_channel_types(tmp_path, expected):
    path = write_edf(tmp_path / "sub-1_task-x_eeg.edf", np.tile(RUN.signal, 2)[:, :4], 64)
    lines = ["\ufeffonset\tduration\ttrial_type\trepetition\tposition\tstimulus", "0\tn/a\tstart"]
    lines += [
        f"{at / 64}\t0.1\t{'Target' if RUN.flag[at] else 'NonTarget'}\t{n // 12 % 4 + 1}\t"
        f"{n % 12 + 1}\t{RUN.code[at]}"
        for n, at in enumerate(RUN.onsets)
    ]
    events, channels = (tmp_path / f"sub-1_task-x_{kind}.tsv" for kind in ("events", "channels"))
    events.write_text("\n".join(lines))
    channels.write_text("name\ttype\nFz\tEEG\nPO7\tHEOG\n")
    assert_same(epochs_of(path), expected)
    assert companions(path) == [events, channels]
    events.write_text("\n".join([*lines, "soon\t0\tTarget"]))
    with pytest.raises(InputError, match='events.tsv, line 147: `onset` is "soon"'):
        read_recording(path)


def test_a_table_with_no_times_needs_its_rate(tmp_path):
    path = write_csv(tmp_path / "a.csv", RUN.signal, 64, MARKERS, None)
    with pytest.raises(InputError, match="set `sampling_rate`"):
        read_recording(path)
    assert text_of(load(path, {"sampling_rate": 64})[1]) == "CAT"
    with pytest.raises(InputError, match="times give 64 Hz"):
        load(write_csv(path, RUN.signal, 64, MARKERS), {"sampling_rate": 250})


def test_a_bad_cell_is_named(tmp_path):
    path = write_csv(tmp_path / "a.csv", RUN.signal, 64, MARKERS, Oz=[1.5] * 2000 + ["oops"] * 880)
    with pytest.raises(InputError, match='line 2002: "oops" under Oz is not a number'):
        read_recording(path)


def test_an_unstated_unit_is_unknown_until_it_is_set(tmp_path):
    path = write_edf(tmp_path / "a.edf", RUN.signal, 64, MARKERS, unit="")
    for reading, unit, factor in [(Reading(), "unknown", 1), (Reading(unit="mV"), "uV", 1000)]:
        recording = read_recording(path, reading)
        first = recording.physical(recording.segments[0][:1])[0]
        assert recording.unit == unit and first == pytest.approx(RUN.signal[0] * factor, rel=0.01)


@pytest.mark.parametrize("name", ["a.xdf", "a.csv"])
def test_lost_samples_cost_only_the_flashes_near_them(tmp_path, name):
    kept = np.r_[: RUN.onsets[60] + 3, RUN.onsets[61] - 3 : len(RUN.signal)]
    if name == "a.xdf":
        path = write_xdf(tmp_path / name, RUN.signal[kept], 64, MARKERS, stamps=kept / 64)
    else:
        codes = (RUN.code + 100 * RUN.flag)[kept]
        path = write_csv(tmp_path / name, RUN.signal[kept], 64, times=None, t=kept / 64, code=codes)
    epochs = epochs_of(path, band_hz=None, decimation=1)
    assert [(one["character"], one["n_flashes"]) for one in epochs.lost] == [(2, 3)]
    onsets = np.delete(RUN.onsets, range(58, 61))
    assert np.array_equal(epochs.data[:, :, 0], RUN.signal[onsets])


def test_xdf_follows_a_drifting_and_jittering_clock(tmp_path):
    true_s = np.arange(len(RUN.signal)) / 64 * 1.003
    stamps = true_s + np.random.default_rng(0).uniform(-0.02, 0.02, len(true_s))
    path = write_xdf(tmp_path / "a.xdf", RUN.signal, 64, MARKERS, stamps, true_s[RUN.onsets])
    assert np.array_equal(read_recording(path).events["sample"], RUN.onsets)
    with pytest.raises(InputError, match="no EEG stream named Cap; its streams are: Amp, Speller"):
        read_recording(path, Reading(stream="Cap"))


def test_no_filter_runs_across_joined_runs(tmp_path, expected):
    signal = RUN.signal + 5000 * (np.arange(len(RUN.signal)) >= 960)[:, None]
    path = GENERAL["a.set"](tmp_path / "a.set", signal, 64, [*MARKERS, (960, "boundary")])
    assert len(open_recording(path).segments) == 2
    assert np.abs(epochs_of(path).data).max() < 2 * np.abs(expected.data).max()


def test_brainvision_parts(tmp_path):
    path = write_brainvision(tmp_path / "a.vhdr", RUN.signal, 64, MARKERS)
    samples = tmp_path / "a.eeg"
    assert companions(path) == [samples, tmp_path / "a.vmrk"]
    with pytest.raises(InputError, match="Give its .vhdr file"):
        read_recording(samples)
    samples.write_bytes(samples.read_bytes()[: 12 * 2300])
    with pytest.raises(InputError, match="cut short in or after character 3"):
        labelled(path)
    assert text_of(labelled(path, characters=[1, 2])) == "CA"
    samples.unlink()
    with pytest.raises(InputError, match='"a.eeg", which is not beside it'):
        read_recording(path)


def test_cells_stay_text_and_a_first_line_says_simulated(tmp_path):
    cells = ["", "0", "", "1 2", "", "NA", "", "1.0", "", "07"]
    rows = [f"{n / 64},{n * n},{cell},{int(n == 3)}" for n, cell in enumerate(cells)]
    path = tmp_path / "a.csv"
    path.write_text("\n".join(["# Simulated by p300flow", "time,Fz (uV),cells,target", *rows]))
    recording = open_recording(path)
    assert recording.marks["cells"]["name"].tolist() == cells[1::2]
    assert recording.marks["target"]["sample"].tolist() == [3]
    assert recording.simulated and recording.channels == ("Fz",)
    assert not open_recording(write_csv(path, RUN.signal, 64, MARKERS)).simulated


def test_tables_are_found_beside_mne_names_and_by_inheritance(tmp_path):
    folder = tmp_path / "sub-1" / "eeg"
    folder.mkdir(parents=True)
    for name in ("run1_events", "task-a_channels", "task-b_channels", "sub-1/sub-1_task-a_events"):
        (tmp_path / f"{name}.tsv").touch()
    assert companions(tmp_path / "run1_raw.fif") == [tmp_path / "run1_events.tsv"]
    assert companions(folder / "sub-1_task-a_run-2_eeg.edf") == [
        tmp_path / "sub-1" / "sub-1_task-a_events.tsv",
        tmp_path / "task-a_channels.tsv",
    ]
    assert companions(folder / "sub-1_task-c_eeg.edf") == []
