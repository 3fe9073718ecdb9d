"""What devices and programs write, each made here from its description."""

import json
import struct

import edfio
import numpy as np
import pytest
from builders import epochs_of, labelled, make_run, text_of
from layouts import offset_markers, write_csv, write_edf, write_xdf
from scipy.io import savemat

import p300flow
from p300flow.errors import InputError
from p300flow.recordings.readers.detect import open_recording, read_recording
from p300flow.recordings.readers.signatures import companions
from p300flow.recordings.reading import Reading
from p300flow.study.sheet import find_file

RUN = make_run(n_channels=8, rate=128)
MARKERS, N = offset_markers(RUN), len(RUN.signal)
ROWS, TIMES = np.arange(N), 1.6e9 + np.arange(N) / 128
CODES = (RUN.code + 100 * RUN.flag) * np.isin(ROWS, RUN.onsets)
EEG, NAMES = list(RUN.signal.T), ["Fz", "Cz", "Pz", "PO7", "PO8", "Oz", "P3", "P4"]
NOISE = np.random.default_rng(0).normal(size=N).round(3)


def table(path, head, columns, mark=",", rows=ROWS):
    cells = zip(*(np.broadcast_to(own, N)[rows].astype(str) for own in columns), strict=True)
    path.write_text("\n".join([*head, *map(mark.join, cells)]) + "\n")
    return path


def assert_right(path, reading=None, unit=1.0):
    recording = read_recording(path, Reading(**reading or {}))
    assert recording.sampling_rate == 128 and len(recording.channels) == 8
    assert np.array_equal(recording.events["sample"], RUN.onsets)
    assert np.array_equal(recording.events["code"], RUN.code[RUN.onsets])
    samples = recording.physical(recording.segments[0])[RUN.onsets]
    assert samples * unit == pytest.approx(RUN.signal[RUN.onsets], abs=0.01)
    return recording


def test_muse_whose_rows_have_a_marker_cell_only_if_they_are_marked(tmp_path):
    head = ["timestamps," + ",".join(NAMES) + ",Right AUX,Marker0"]
    path = table(tmp_path / "a.csv", head, [TIMES.round(3), *EEG, NOISE, CODES])
    path.write_text(path.read_text().replace(",0\n", "\n") + "1600000045.0,3")  # and it was killed
    assert assert_right(path).n_samples == N


def test_openbci_with_bursts_and_a_counter_that_shows_the_losses(tmp_path):
    head = ["%OpenBCI Raw EXG Data", "%Number of channels = 8", "%Sample Rate = 128 Hz"]
    names = ["Sample Index", *(f"EXG Channel {n}" for n in range(8)), "Accel Channel 0"]
    names += ["Not Used", "Not Used", "Timestamp", "Marker Channel", "Timestamp (Formatted)"]
    stamps = TIMES[ROWS // 32 * 32]
    columns = [ROWS % 256.0, *EEG, NOISE, 0.0, 0.0, stamps, CODES * 1.0, "2020-09-13 12:26:40.000"]
    kept = np.delete(ROWS, [1000, 1001, 3001])
    recording = assert_right(
        table(tmp_path / "a.txt", [*head, ", ".join(names)], columns, ", ", kept)
    )
    assert [(own.kind, own.count) for own in recording.faults] == [("loss", 2), ("jitter", 1)]


def test_old_openbci_with_a_time_of_day(tmp_path):
    head = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 128.0 Hz", "%First Column = SampleIndex"]
    head += [
        "%Last Column = Timestamp",
        "%Other Columns = EEG data in microvolts followed by Accel",
    ]
    clock = np.array([f"18:51:{time:06.3f}" for time in ROWS / 128])
    path = table(tmp_path / "a.txt", head, [ROWS % 256, *EEG, NOISE, NOISE, NOISE, clock], ", ")
    (tmp_path / "a_events.tsv").write_text(
        "onset,value\n" + "".join(f"{at / 128},{n}\n" for at, n in MARKERS)
    )
    assert_right(path)


def test_emotiv(tmp_path):
    names = ["Timestamp", "EEG.Counter", *(f"EEG.{name}" for name in NAMES), "EEG.RawCq"]
    head = [
        "title:a, sampling rate:eeg_128;pow_8",
        ",".join([*names, "MarkerValueInt", "POW.Fz.Theta"]),
    ]
    sparse = [
        np.where(CODES > 0, CODES.astype(str), ""),
        np.where(ROWS % 16, "", NOISE.astype(str)),
    ]
    path = table(tmp_path / "a.csv", head, [TIMES, ROWS % 128, *EEG, NOISE, *sparse])
    assert assert_right(path).marks.keys() == {"MarkerValueInt"}
    head = [f"title:a, sampling:128, labels:COUNTER {' '.join(NAMES)} RAW_CQ MARKER, chan:11"]
    assert_right(table(path, head, [ROWS % 129, *EEG, NOISE, CODES], ", "))
    path = write_edf(
        tmp_path / "a.edf", RUN.signal, 128, COUNTER=ROWS % 128, RAW_CQ=NOISE, MARKER=CODES
    )
    path.write_bytes(b"20160817" + path.read_bytes()[8:])
    assert_right(path)


def test_openvibe_markers_lie_at_their_dates_and_not_at_their_rows(tmp_path):
    ids, dates = np.full((2, N), "", object)
    for at in RUN.onsets:
        ids[at - 7] = f"{33024 + RUN.code[at]}:{33286 - RUN.flag[at]}:32779"
        dates[at - 7] = ":".join(str(own / 128) for own in (at - 7, at - 7, at))
    head = ["Time:128Hz,Epoch," + ",".join(NAMES) + ",Event Id,Event Date,Event Duration"]
    assert_right(table(tmp_path / "a.csv", head, [ROWS / 128, ROWS // 32, *EEG, ids, dates, ""]))


def test_neuroelectrics_with_and_without_its_info(tmp_path):
    columns = [*(1000 * RUN.signal.T).astype(int), 1, 2, 3, CODES, (1000 * TIMES).astype(int)]
    path = table(tmp_path / "a.easy", [], columns, "\t")
    assert assert_right(path).channels[0] == "Ch1"
    montage = "".join(f"\tChannel {n}: {name}\n" for n, name in enumerate(NAMES, 1))
    (info := tmp_path / "a.info").write_text(f"EEG sampling rate: 128 Samples/second\n{montage}")
    assert list(assert_right(path).channels) == NAMES and companions(path) == [info]


def test_a_table_with_no_header_or_no_samples(tmp_path):
    path = table(tmp_path / "a.csv", [], [*EEG, CODES])
    with pytest.raises(InputError, match="no header.* its 9 columns"):
        open_recording(path)
    assert_right(path, {"channel_names": [*NAMES, "marker"], "sampling_rate": 128})
    with pytest.raises(InputError, match="holds no samples"):
        open_recording(table(path, ["time,Fz,Cz"], [TIMES], rows=[]))


def test_times_that_may_count_samples(tmp_path):
    path = write_csv(tmp_path / "a.csv", RUN.signal, 128, MARKERS, None, timestamp=ROWS)
    assert "set `sampling_rate`" in open_recording(path).warnings[0]
    assert not assert_right(path, {"sampling_rate": 128}).warnings


def test_a_column_that_rests_below_zero(tmp_path):
    path = write_csv(tmp_path / "a.csv", RUN.signal, 128, stimulus=RUN.code - 1, line=RUN.code - 1)
    for source in ("stimulus", "line"):
        assert_right(path, {"markers": {"stimuli": [f"{source}=0..11"]}})


def test_bcipy(tmp_path):
    head = [
        "daq_type,DSI-24",
        "sample_rate,128",
        ",".join(["timestamp", *NAMES, "A2,TRG,lsl_timestamp"]),
    ]
    path = table(
        tmp_path / "raw_data.csv",
        head,
        [ROWS + 1, *EEG, NOISE, 0, TIMES],
        rows=np.delete(ROWS, 1000),
    )
    lines = ["starting_offset_EyeTracker offset -3", "starting_offset offset -500"]
    for number, at in enumerate(RUN.onsets):
        time, symbol = 500 + at / 128 - 0.125, "ABCDEFGHIJKL"[RUN.code[at] - 1]
        lines += [f"A prompt {time - 0.2}", f"+ fixation {time - 0.1}"] * (number % 12 == 0)
        lines.append(f"{symbol} {'target' if symbol == 'A' else 'nontarget'} {time}")
    (tmp_path / "triggers.txt").write_text("\n".join(lines))
    device = {"name": "DSI-24", "static_offset": 0.125, "excluded_from_analysis": ["A2"]}
    (tmp_path / "devices.json").write_text(json.dumps([device]))
    assert assert_right(tmp_path).lights[2] == ("B",) and len(companions(path)) == 2
    assert find_file(tmp_path.name, tmp_path.parent) == path
    assert text_of(labelled(tmp_path)) == "A" * 12
    (tmp_path / "triggers.txt").write_text("\n".join(lines[2:]))
    with pytest.raises(InputError, match="no `starting_offset`"):
        open_recording(tmp_path)


def test_edf_with_channels_at_several_rates(tmp_path):
    edf = edfio.read_edf(write_edf(tmp_path / "b.edf", RUN.signal, 128))
    more = {"EMG": np.repeat(NOISE, 4), "Trigger": np.repeat(CODES, 2), "C3": NOISE[::2]}
    edf.append_signals(
        [edfio.EdfSignal(1.0 * v, 128 * len(v) / N, label=n) for n, v in more.items()]
    )
    edf.write(tmp_path / "a.edf")
    assert assert_right(tmp_path / "a.edf").warnings == (
        "channel C3 was left out, as it is sampled at 64 Hz, and the EEG at 128",
    )


def test_edf_with_a_gap(tmp_path):
    content = write_edf(tmp_path / "a.edf", RUN.signal, 128, MARKERS).read_bytes()
    header, size = 256 * 10, (len(content) - 256 * 10) // 45
    kept = content[header : header + 14 * size] + content[header + 15 * size : header + 20 * size]
    kept += content[header + 22 * size :]
    (tmp_path / "a.edf").write_bytes(
        content[:192] + b"EDF+D".ljust(44) + b"42".ljust(8) + content[244:header] + kept
    )
    epochs = epochs_of(tmp_path / "a.edf", band_hz=None, decimation=1)
    onsets = RUN.onsets[(RUN.onsets < 19.25 * 128) | (RUN.onsets >= 22 * 128)]
    assert epochs.data[:, :, 0] == pytest.approx(RUN.signal[onsets], abs=0.01)
    assert sum(own["n_flashes"] for own in epochs.lost) == 144 - len(onsets)
    assert epochs.warnings == ["a.edf: its samples break off at 2 gaps, of 3 s in all"]


def test_epoched_eeglab_whose_epochs_list_later_flashes_too(tmp_path):
    spans, events = RUN.onsets[:, None] + np.arange(-16, 96), []
    for number, span in enumerate(spans):
        for place in np.flatnonzero(np.isin(RUN.onsets, span)):
            latency = 112 * number + RUN.onsets[place] - span[0] + 1.0
            events.append((MARKERS[place][1], latency, number + 1.0, place + 1.0))

    def structs(rows, names):
        return np.array(rows, [(name, object) for name in names.split()])

    fields = {"data": RUN.signal[spans].transpose(2, 1, 0), "nbchan": 8.0, "trials": 144.0}
    fields |= {"pnts": 112.0, "srate": 128.0, "xmin": -0.125, "xmax": 95 / 128}
    fields |= {"chanlocs": structs([(name,) for name in NAMES], "labels")}
    fields |= {"event": structs(events, "type latency epoch urevent")}
    fields |= {"urevent": structs([(name, at + 1.0) for at, name in MARKERS], "type latency")}
    savemat(tmp_path / "a.set", {"EEG": fields}, appendmat=False)
    epochs = epochs_of(tmp_path / "a.set", decimation=1)
    assert epochs.data[:, :, 0] == pytest.approx(RUN.signal[RUN.onsets], abs=0.01)
    assert epochs.schedule.layout.text(epochs.schedule.truth) == "CAT" and not epochs.warnings
    assert epochs.schedule.characters[0].flash_interval_s == 0.25


@pytest.mark.parametrize("is_line", [False, True])
def test_xdf_markers_that_state_a_rate(tmp_path, is_line):
    rows = np.zeros(N, [("width", "u1"), ("stamp", "<f8"), ("code", "<i4")])
    rows["width"], rows["stamp"], rows["code"] = 8, 1000 + ROWS / 128, RUN.code + 100 * RUN.flag
    rows = rows if is_line else rows[RUN.onsets]
    info = "<name>Port</name><type>Markers</type><channel_count>1</channel_count>"
    info += "<nominal_srate>128</nominal_srate><channel_format>int32</channel_format>"
    chunks = {
        2: f"<info>{info}</info>".encode(),
        3: struct.pack("<BI", 4, len(rows)) + rows.tobytes(),
    }
    with write_xdf(tmp_path / "a.xdf", RUN.signal, 128, []).open("ab") as file:
        for tag, content in chunks.items():
            file.write(struct.pack("<BIHI", 4, len(content) + 6, tag, 3) + content)
    assert_right(tmp_path / "a.xdf")


def test_xdf_with_two_clocks(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", RUN.signal, 128, MARKERS, None, 5e4 + RUN.onsets / 128)
    with pytest.raises(InputError, match="the clock of Speller is not that of Amp"):
        open_recording(path)


def test_real_muse_and_enobio(data):
    reading = Reading(markers={"target": "2", "nontarget": "1"})
    runs = [read_recording(data / "field" / "muse" / f"run{n}.csv", reading) for n in (1, 2)]
    facts = [
        (len(r.channels), r.sampling_rate, len(r.events), r.events["flag"].sum()) for r in runs
    ]
    assert facts == [(4, 256, 62, 8), (4, 256, 118, 15)]
    assert not runs[0].warnings and "1 gap, of 39.4 s" in runs[1].warnings[0]
    paths, keys = (
        sorted((data / "field" / "muse").iterdir()),
        reading.model_dump(exclude_unset=True),
    )
    both = p300flow.epoch([p300flow.read(path, **keys) for path in paths])
    assert len(both.data) + sum(own["n_flashes"] for own in both.lost) == 62 + 118
    enobio = open_recording(data / "field" / "enobio" / "run.easy")
    assert enobio.channels[:3] == ("PO7", "P3", "Fz") and len(enobio.channels) == 8
    assert (enobio.sampling_rate, enobio.n_samples, len(enobio.marks["marker"])) == (
        500,
        22_322,
        121,
    )
    assert enobio.physical(enobio.segments[0][:1])[0, 0] == pytest.approx(-3269.983)
