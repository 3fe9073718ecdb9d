import json
import logging
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from builders import epochs_of, make_run, write_bci2000, write_fif

from p300flow.errors import InputError
from p300flow.recordings.epochs import concatenate, read_epochs, write_epochs

RUN = make_run()
RAW = {"band_hz": None, "decimation": 1}


@pytest.fixture
def write(tmp_path):
    def write(signal=RUN.signal, name="a.dat", run=RUN, **parameters):
        return write_bci2000(tmp_path / name, replace(run, signal=signal), "float32", **parameters)

    return write


def losses(epochs):
    return [(loss["character"], loss["reason"], loss["n_flashes"]) for loss in epochs.lost]


def test_window_and_decimation_by_hand(write):
    ramp = np.arange(len(RUN.code))[:, None] * [1.0, 2, 3]
    epochs = epochs_of(write(ramp), band_hz=None, window_s=(-0.125, 0.25), decimation=8)
    # The first flash is at sample 64; the means of 56-63, 64-71 and 72-79.
    assert epochs.data[0, 0].tolist() == [59.5, 67.5, 75.5]
    assert epochs.features.times_s == [-4.5 / 64, 3.5 / 64, 11.5 / 64]
    assert epochs.features.sampling_rate == 8


@pytest.mark.parametrize(
    ("hertz", "settings", "gain"),
    [
        (5, {"band_hz": (1, 20)}, 1),
        (20, {"band_hz": (1, 20)}, 0.5),  # -3 dB at the edge, passed twice
        (20, {"band_hz": (1, 20), "causal": True}, 0.5**0.5),
        (50, {"band_hz": None, "notch_hz": 50}, 0),
        (30, {"band_hz": None, "notch_hz": 50}, 1),
    ],
)
def test_filter_gain(write, hertz, settings, gain):
    run = make_run(rate=256)
    sine = np.sin(2 * np.pi * hertz * np.arange(len(run.code)) / 256)[:, None] * np.ones(3)
    epochs = epochs_of(write(sine, run=run), decimation=1, window_s=(0, 1), **settings)
    assert epochs.data[24].std() * 2**0.5 == pytest.approx(gain, abs=0.01)


def test_channels(write):
    path = write(ChannelNames="list 3 Fz.. PO7 cz")
    assert epochs_of(path, channels="10-20").features.channels == ["Fz..", "cz"]
    assert epochs_of(path, channels=["Cz", "FZ"], **RAW).data[0, :, 0].tolist() == [
        *RUN.signal[64, [2, 0]]
    ]
    with pytest.raises(InputError, match="no channel Oz"):
        epochs_of(path, channels=["Oz"])


def test_nan_costs_only_the_flashes_that_hold_it(write):
    signal = RUN.signal.copy()
    signal[RUN.onsets[60], 1] = np.nan
    epochs = epochs_of(write(signal))
    assert losses(epochs) == [(2, "NaN samples", 4)]  # a 0.8 s window spans four flashes
    assert np.isfinite(epochs.data).all()


@pytest.mark.parametrize("value", [np.nan, 123.0])
def test_dead_channel_costs_no_flash(write, value):
    signal = RUN.signal.copy()
    signal[:, 1] = value
    epochs = epochs_of(write(signal))
    assert epochs.lost == [] and not epochs.data[:, 1].any()
    assert "channel Cz" in epochs.warnings[0]


def test_artifact_and_edge_losses(write):
    signal = RUN.signal.copy()
    signal[RUN.onsets[100], 0] = -900
    epochs = epochs_of(write(signal), artifact_limit=500, window_s=(-1.5, 0.25), **RAW)
    assert losses(epochs) == [(1, "window beyond the recording", 2), (3, "artifact", 7)]
    assert len(epochs.data) == 144 - 9


def test_other_characters_cannot_leak_through_the_filter(write):
    signal = RUN.signal.copy()
    signal[RUN.onsets[96] - 64 :] = 1e4
    before, after = (
        epochs_of(p, {"characters": [1, 2]}) for p in (write(), write(signal, "b.dat"))
    )
    assert np.array_equal(before.data, after.data)


def test_opening_transient_stays_out_of_real_epochs(data):
    assert np.abs(epochs_of(data / "guger" / "s9.mat").data).max() < 200


def test_cut_epochs_are_used_as_they_are(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    run = make_run(rate=20)
    epochs = epochs_of(write_fif(tmp_path / "a-epo.fif", run), {"text": "CAT"})
    np.testing.assert_allclose(epochs.data[0], run.signal[20:32].T, rtol=1e-5)
    assert all(f"{step} skipped" in caplog.text for step in ("Filters", "Window", "Decimation"))


def test_parquet_opens_in_pandas_and_comes_back_whole(write, tmp_path):
    epochs, path = epochs_of(write(), **RAW), tmp_path / "e.parquet"
    write_epochs(path, epochs)
    frame, header = pd.read_parquet(path), json.loads(pq.read_schema(path).metadata[b"p300flow"])
    assert frame["eeg_Cz"][0].tolist() == RUN.signal[64:115, 1].tolist()
    assert frame.groupby(["character", "repetition", "level"])["target"].sum().eq(1).all()
    assert (frame["character"].min(), frame["stimulus"].max()) == (1, 6)
    assert (header["format_version"], header["unit"], frame.attrs["sampling_rate"]) == (3, "uV", 64)
    back = read_epochs(path)
    assert np.array_equal(back.data, epochs.data)
    assert np.array_equal(back.schedule.flashes, epochs.schedule.flashes)


def test_damaged_parquet(write, tmp_path):
    write_epochs(path := tmp_path / "e.parquet", epochs_of(write()))
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match="e.parquet: this is not a readable epochs file"):
        read_epochs(path)


def test_files_are_matched_by_channel_name(write):
    other = make_run("DOG", seed=1)
    second = write(other.signal[:, ::-1], "b.dat", other, ChannelNames="list 3 PZ Cz Fz")
    both = concatenate([epochs_of(write(), **RAW), epochs_of(second, **RAW)], None)
    assert both.data[144, :, 0].tolist() == other.signal[64].tolist()
    assert both.schedule.layout.text(both.schedule.truth) == "CATDOG"


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"ChannelNames": "list 3 Fz Cz Oz"}, "only one has Oz, Pz"),
        ({"SamplingRate": "int 128"}, "b.dat is sampled at 128 Hz, but a.dat at 64 Hz"),
        ({"SourceChGain": None}, "unit of b.dat is unknown"),
        ({}, "character 1 of b.dat has the same recorded flashes as character 1 of a.dat"),
    ],
)
def test_files_that_do_not_belong_together(write, parameters, message):
    with pytest.raises(InputError, match=message):
        concatenate([epochs_of(write()), epochs_of(write(name="b.dat", **parameters))], None)
