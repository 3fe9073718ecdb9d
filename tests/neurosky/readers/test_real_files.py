"""The right answers are those that come with the recordings."""

import json

import pytest

from p300flow.cli.main import main
from p300flow.errors import InputError
from p300flow.neurosky.readers.read import describe, read_trace
from p300flow.neurosky.windows import DAMAGED, OFF_HEAD, OK, cut, even_starts


def qualities(path):
    trace = read_trace(path)
    return cut(trace, None, even_starts(trace, 2), 1024)[1].tolist()


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("stream.bin", {"n_samples": 32_721, "n_status_packets": 64, "n_bad_checksums": 0}),
        ("damaged.streamLog.txt", {"n_samples": 61_474, "n_damaged_places": 34}),
        ("damaged.dataLog.txt", {"n_samples": 61_440}),
        ("neuroview.rawwave.csv", {"n_samples": 7_652, "format": "NeuroView"}),
        ("eegid.csv", {"n_samples": 15_358, "format": "eegID"}),
        ("python-log.csv", {"n_samples": 5_131}),
        ("rest.dat", {"duration_s": pytest.approx(60, abs=0.5), "n_lost_samples": 0}),
    ],
)
def test_inspect(data, capsys, name, facts):
    assert main(["inspect", str(data / "neurosky" / name), "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert {key: shown[key] for key in facts} == facts
    assert (shown["sampling_rate"], shown["n_channels"]) == (512, 1)
    assert any("steps of 256" in text for text in shown["warnings"]) == (name == "eegid.csv")


def test_damaged_stream_holds_all_that_the_driver_recovers(data):
    ours, drivers = (
        read_trace(data / "neurosky" / f"damaged.{log}Log.txt") for log in ("stream", "data")
    )
    rest = iter(ours.signal().tolist())
    assert all(sample in rest for sample in drivers.signal().tolist())
    assert ours.n_lost_samples > 0 and ours.n_bad_checksums > 0


def test_windows_are_flagged(data):
    folder = data / "neurosky"
    assert set(qualities(folder / "offhead.streamLog.txt")) == {OFF_HEAD}
    assert {OK, DAMAGED} <= set(qualities(folder / "damaged.streamLog.txt"))
    assert set(qualities(folder / "rest.dat")) == {OK}


def test_a_row_a_minute_is_refused_by_its_rate(data):
    with pytest.raises(InputError, match="one every 6. s, so it is not raw EEG"):
        read_trace(data / "neurosky" / "eegid-one-per-minute.csv")


def test_a_polled_log_never_passes_as_512_hz(data):
    path = data / "neurosky" / "python-log-polled.csv"
    assert describe(path)["sampling_rate"] == pytest.approx(109, abs=1.5)
    with pytest.raises(InputError, match="polled"):
        qualities(path)
