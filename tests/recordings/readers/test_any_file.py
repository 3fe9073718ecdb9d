"""A simulated run spells its own text in every format, whatever befell it on its way there."""

import os

import layouts
import numpy as np
import pytest
from builders import make_run, write_bci2000
from layouts import GENERAL, offset_markers, raw_of, write_csv, write_xdf

import p300flow

SEEDS = range(int(os.environ.get("P300FLOW_EXAMPLES", 2)))
RATE, EEG = 128, ["Fz", "Cz", "Pz"]


@pytest.fixture(scope="module")
def speller(tmp_path_factory):
    run = make_run("TRAIN", 6, rate=RATE, seed=10**6)
    path = write_bci2000(tmp_path_factory.mktemp("calibration") / "a.dat", run)
    return p300flow.fit(p300flow.epoch(p300flow.read(path), "blda"), "blda", decisions=["dv_avg"])


def lost_samples(rng, count):
    """Up to 4% in short runs, and perhaps one long one."""
    lost = np.zeros(count, bool)
    for start in rng.integers(100, count - 100, rng.integers(count // 100)):
        lost[start : start + rng.integers(1, 8)] = True
    start = rng.integers(100, count - 400)
    lost[start : start + rng.integers(2) * rng.integers(20, 200)] = True
    return lost


def stamped(rng, count):
    """True times, at a rate that is a little off, and the stamps that a recorder gave them."""
    times = np.arange(count) / (RATE * rng.uniform(0.996, 1.004))
    late = np.repeat(rng.random(count), rng.choice([1, 12]))[:count] * rng.choice([0, 0.003, 0.03])
    return times, (times + late - late.mean()).round(rng.choice([2, 3, 6]))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("file", [*GENERAL, "events.csv", "a.dat"])
def test_the_same_text(tmp_path, monkeypatch, speller, file, seed):
    rng = np.random.default_rng([seed, *file.encode()])
    text = "".join(rng.choice(list("ABCDEFGHIJKLMNOPQRSTUVWXYZ"), 3))
    run, path = make_run(text, 6, rate=RATE, seed=seed), tmp_path / file
    count, markers = len(run.signal), offset_markers(run)
    extra = {"EOG": rng.normal(0, 90, count), "Zaehler": np.arange(count) % 256}
    extra |= {"E9": rng.normal(0, 20, count), "Battery": np.full(count, 80)}
    channels = dict(zip(EEG, run.signal.T + rng.choice([0, 4200]), strict=True)) | extra
    names = rng.permutation(EEG + list(extra)[rng.integers(3) :][: 2 + (file != "a.dat")]).tolist()
    monkeypatch.setattr(layouts, "NAMES", names)
    monkeypatch.setattr(raw_of, "__defaults__", ((), names))
    signal, lost = np.column_stack([channels[name] for name in names]), lost_samples(rng, count)
    times, stamps = stamped(rng, count)
    if file == "a.xdf":
        write_xdf(path, signal[~lost], RATE, markers, stamps[~lost], times[run.onsets])
    elif file == "a.csv":
        codes = (run.code + 100 * run.flag)[~lost]
        write_csv(path, signal[~lost], RATE, times=None, time=1.6e9 + stamps[~lost], marker=codes)
    elif file == "events.csv":
        write_csv(path, signal[~lost], RATE, times=None, time=stamps[~lost])
        rows = "".join(f"{times[at]:.3f}\t{name}\n" for at, name in markers)
        (tmp_path / "events_events.tsv").write_text("onset\tvalue\n" + rows)
    else:  # a format with no stamps has zeros for what is lost
        signal[lost] = 0
        if file == "a.dat":
            run.signal = signal
            write_bci2000(path, run, ChannelNames=f"list {len(names)} " + " ".join(names))
        else:
            GENERAL[file](path, signal, RATE, [(at + rng.integers(-1, 2), n) for at, n in markers])
    assert p300flow.spell(speller, path).text == text
