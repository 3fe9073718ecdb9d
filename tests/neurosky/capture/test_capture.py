"""`p300flow capture`, end to end on a pseudo-terminal."""

import os
import signal
import subprocess
import sys
from collections import Counter
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("termios", reason="this system has no pseudo-terminals")

import resource
import termios

import serial
from headsets import Headset, hears, pauses, sees

from p300flow.cli.main import main
from p300flow.neurosky.cutting import cut_recordings
from p300flow.neurosky.labels import read_labels
from p300flow.neurosky.models.model import BlinkModel
from p300flow.neurosky.readers.read import read_trace
from p300flow.neurosky.simulation import cued_signal, stream
from p300flow.neurosky.thinkgear import packet, parse
from p300flow.neurosky.windows import OK, cut
from p300flow.study.blinks import read_blink_sheet

COUNTS = [1, 0, 3, 2, 2, 0, 1, 3]
# The first window starts two seconds after the first status, which is three into the stream.
BLINKS = cued_signal(COUNTS, 600, 2, np.random.default_rng(0))
SIGNAL = np.concatenate([BLINKS[512:1024], BLINKS, BLINKS[512:1024]])
STREAM = stream(SIGNAL)
CONNECTED, NOT_FOUND = packet(b"\xd0\x02\x7b\x04"), packet(b"\xd1\x00")
DISCONNECTED, REFUSED = packet(b"\xd2\x02\x7b\x04"), packet(b"\xd3\x00")
IDLE, SEARCHING = packet(b"\xd4\x01\x00"), packet(b"\xd4\x01\x01")
FILE = Path("out.bin")


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def capture(capsys):
    def run(options, *steps, file=FILE):
        with Headset(*steps) as headset:
            code = main(["capture", str(file), "--port", headset.port, *options.split()])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, lines=out.splitlines(), said=err, headset=headset)

    return run


def start(headset, options="", **streams):
    command = [sys.executable, "-m", "p300flow", "capture", str(FILE), "--port", headset.port]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[3]), "TERM": "xterm"}
    return subprocess.Popen([*command, *options.split()], env=environment, **streams)


def test_real_stream_is_kept_byte_for_byte_when_the_plug_is_pulled(capture, data):
    real = (data / "neurosky" / "stream.bin").read_bytes()
    done = capture("", real, sees(FILE, len(real)), Headset.unplug)
    assert done.code == 1 and "the connection is lost" in done.said
    assert FILE.read_bytes() == real and "32721 samples" in done.said
    assert (done.headset.baud, done.headset.heard) == (termios.B57600, b"")


def logged_bytes(path):
    return bytes.fromhex("".join(line.split(":")[-1] for line in path.read_text().splitlines()))


def test_real_damaged_stream_through_the_dongle(capture, data):
    real = logged_bytes(data / "neurosky" / "damaged.streamLog.txt")
    steps = IDLE, hears(b"\xc2"), SEARCHING, CONNECTED, real, DISCONNECTED + IDLE
    done = capture("--dongle --model counter", *steps)
    assert done.code == 1 and "the headset has left the dongle" in done.said
    assert "61474 samples" in done.said and "34 bad checksums" in done.said
    first = parse(real).statuses[0][0] + 1024
    starts = (first + 1024 * np.arange(len(done.lines))) / 512
    _, stored = cut(read_trace(FILE), None, starts, 1024)
    # Live, a second's loss shows only with its status, which may come after the window's end.
    is_refused = np.array(done.lines) == "?"
    assert len(starts) == 58 and np.mean(is_refused == (stored != OK)) > 0.8
    assert OK not in stored[is_refused]
    assert (done.headset.baud, done.headset.heard) == (termios.B115200, b"\xc2\xc1")


def test_no_cue_or_class_while_the_real_headset_is_off_the_head(capture, data):
    real = logged_bytes(data / "neurosky" / "offhead.streamLog.txt")
    done = capture("--cued --model counter", real, sees(FILE, len(real)), Headset.unplug)
    assert "OFF THE HEAD" in done.said and "13 s off the head" in done.said
    assert not done.lines and os.listdir() == [FILE.name]


def test_silence_times_out_and_keeps_the_recording(capture):
    done = capture("--timeout 1", STREAM)
    assert done.code == 1 and "no sample has come for 1 s" in done.said
    assert FILE.read_bytes() == STREAM


@pytest.mark.parametrize(
    ("options", "steps", "message"),
    [
        ("--timeout 0.2", [], "nothing has come"),
        ("--timeout 0.2 --dongle", [], "nothing has come"),
        ("--timeout 1", [IDLE * 3], "Give --dongle"),
        ("--timeout 1", [packet(b"\x02\x00\x04\x00") * 3], "no raw EEG"),
        ("--timeout 3600", [np.random.default_rng(0).bytes(9000)], "baud rate"),
        ("--timeout 3600", [b"\x00\xf8" * 4000], "USB driver"),
        ("--timeout 3600 --dongle", [hears(b"\xc2"), b"\x00\xf8" * 4000], "115200 baud"),
        ("--dongle", [hears(b"\xc2"), SEARCHING, NOT_FOUND], "found no headset"),
        ("--dongle", [hears(b"\xc2"), REFUSED, hears(b"\xc1\xc2"), REFUSED], "refuses"),
        ("--dongle", [hears(b"\xc2"), Headset.unplug], "connection is lost"),
    ],
)
def test_with_no_eeg_it_says_why_and_shows_no_data(capture, options, steps, message):
    done = capture(f"{options} --model counter", *steps)
    assert done.code == 1 and message in done.said
    assert not done.lines and "contact" not in done.said and not os.listdir()


def test_dongle_left_connected_is_released_and_asked_for_one_headset(capture):
    ask = b"\xc0\x7b\x04"
    steps = hears(ask), REFUSED, hears(b"\xc1" + ask), DISCONNECTED + CONNECTED, pauses(0.2), STREAM
    done = capture("--dongle --headset 7B04 --seconds 5", *steps)
    assert done.code == 0 and done.headset.heard == ask + b"\xc1" + ask + b"\xc1"
    assert read_trace(FILE).signal()[:2560].tolist() == SIGNAL[:2560].tolist()


def test_odd_rows_and_bad_checksums_do_not_stop_it(capture):
    odd = bytes.fromhex("AA AA 02 BA 04 41 AA AA 02 BC 04 3F") + packet(b"") + packet(b"\x80")
    done = capture("--seconds 10", odd, stream(SIGNAL, garbled=[1, 2, 4]))
    assert done.code == 0 and "3 bad checksums, 3 samples lost" in done.said


def test_a_slow_link_is_measured(capture):
    steps = [step for at in range(0, 4000, 200) for step in (STREAM[at : at + 200], pauses(0.15))]
    assert "FAR UNDER 512" in capture("--seconds 0.9", *steps).said


def test_windows_are_not_timed_by_a_stream_of_another_rate(capture):
    second = stream(SIGNAL[600:728]) + packet(b"\x02\x00")
    done = capture("--model counter", second * 40)
    assert done.code == 1 and "only 128 of each second's 512" in done.said and not done.lines


def test_a_busy_port_names_neuroskys_software(capsys):
    with Headset() as headset, serial.Serial(headset.port, exclusive=True):
        assert main(["capture", "--port", headset.port]) == 1
    assert "busy. NeuroSky's own software" in capsys.readouterr().err and not os.listdir()


@pytest.mark.parametrize("name", ["out.bin", "out.labels.tsv"])
def test_nothing_is_overwritten(capture, name):
    Path(name).write_text("mine")
    done = capture("--cued", STREAM)
    assert done.code == 1 and "never overwritten" in done.said
    assert Path(name).read_text() == "mine" and os.listdir() == [name]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--port absent", "--list-ports"),
        ("--port notes.txt", "cannot be opened as a serial port"),
        ("--cued", "no port is given"),
        ("--port absent --cued --sheet s.tsv", "--sheet needs --subject"),
        ("--port absent --cued --sheet notes.txt --subject 1", "Give a sheet"),
        ("--port absent --cued --seconds 1", "less than one window"),
        ("--port absent --model notes.txt", "not a readable blink model"),
    ],
)
def test_bad_options(capsys, options, message):
    Path("notes.txt").write_text("mine")
    assert main(["capture", *options.split()]) == 1
    assert message in capsys.readouterr().err and os.listdir() == ["notes.txt"]


def test_ports_are_listed(capsys, monkeypatch):
    port = SimpleNamespace(device="COM5", description="MindWave Mobile")
    monkeypatch.setattr("p300flow.neurosky.capture.port.comports", lambda: [port])
    assert main(["capture", "--list-ports"]) == 0
    assert capsys.readouterr().out == "COM5\tMindWave Mobile\n"


def test_cued_capture_gives_labels_and_a_row_that_the_workflow_reads(capture):
    Path("sheet.csv").write_text("subject,path,notes\n")
    done = capture("--cued --sheet sheet.csv --subject 01 --split test", stream(np.tile(SIGNAL, 5)))
    labels = read_labels(Path("out.labels.tsv"))
    assert done.code == 0 and [one.start_s for one in labels] == list(range(3, 83, 2))
    assert Counter(one.label for one in labels) == dict.fromkeys("0123", 10)
    words = ["DO NOT BLINK", "BLINK ONCE", "BLINK TWICE", "BLINK 3 TIMES"]
    for number, one in enumerate(labels, 1):
        assert f"\a{number} of 40: {words[int(one.label)]}" in done.said
    (row,) = read_blink_sheet(Path("sheet.csv"))
    assert (row.subject, row.split, row.path) == ("01", "test", FILE)
    windows = cut_recordings([vars(row)], 2)
    assert windows.samples[0].tolist() == BLINKS[1024:2048].tolist()


def test_cued_capture_that_breaks_off_keeps_the_windows_that_ended(capture):
    part = stream(SIGNAL[: 8 * 512])
    options = "--cued --classes rest,sums --no-sound --sheet sheet.tsv --subject a"
    done = capture(options, part, sees(FILE, len(part)), Headset.unplug)
    assert done.code == 1 and "\a" not in done.said
    labels = read_labels(read_blink_sheet(Path("sheet.tsv"))[0].labels)
    assert [one.start_s for one in labels] == [3, 5] and labels[0].label in ("rest", "sums")


def test_saved_model_prints_a_line_for_each_window_and_never_guesses(capture):
    BlinkModel("counter", 2.0, {"threshold": 6.0}).write("model.json")
    done = capture("--model model.json --seconds 16", stream(SIGNAL, off_head=[5], garbled=[17]))
    assert done.code == 0 and done.lines == ["1", "?", "3", "2", "2", "0", "1", "?"]


def test_a_class_is_printed_as_its_window_ends_and_ctrl_c_ends_well():
    with (
        Headset(stream(SIGNAL[: 5 * 512 + 20])) as headset,
        start(headset, "--model counter --timeout 100", stdout=subprocess.PIPE) as process,
    ):
        assert process.stdout.readline() == b"1\n"
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    assert read_trace(FILE).n_samples > 5 * 512


def test_a_full_disk_is_named_and_leaves_a_readable_capture():
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (30_000, 30_000))
    with (
        Headset(STREAM) as headset,
        start(headset, stderr=subprocess.PIPE, preexec_fn=limit) as process,
    ):
        assert b"Make room on the disk" in process.stderr.read() and process.wait() == 1
    assert FILE.read_bytes() == STREAM[:30_000]


def test_live_view_shows_all_rhythms_and_a_kill_loses_nothing():
    near, far = os.openpty()
    steps = STREAM[:20_000], sees(FILE, 20_000), pauses(0.3), STREAM[20_000:21_003]
    with Headset(*steps) as headset, start(headset, "--timeout 100", stderr=far) as process:
        os.close(far)
        screen = b""
        while b"gamma" not in screen or FILE.stat().st_size < 21_003:
            screen += os.read(near, 65_536)
        process.kill()
    os.close(near)
    for word in ("raw", "delta", "theta", "alpha", "beta", "0 to 64 Hz", "good contact"):
        assert word.encode() in screen
    assert FILE.read_bytes() == STREAM[:21_003] and read_trace(FILE).n_samples > 2600
