"""Faults in reading and epoching that users of other tools have reported."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from builders import epochs_of, labelled, make_run, write_fif
from layouts import offset_markers, write_bnci, write_csv, write_edf, write_gdf

from p300flow import api
from p300flow.errors import InputError

RUN = make_run()
MARKERS = offset_markers(RUN)


def losses(epochs):
    return [(one["character"], one["reason"], one["n_flashes"]) for one in epochs.lost]


def test_moabb_216_targets_in_only_a_third_of_the_data(tmp_path):
    flag = RUN.flag * (np.arange(len(RUN.flag)) < len(RUN.flag) / 3)
    with pytest.raises(InputError, match="target flags of character 2, repetition 1"):
        labelled(write_bnci(tmp_path / "a.mat", [replace(RUN, flag=flag)]))


@pytest.mark.parametrize("decoder", ["auto", "blda", "svm_l2"])
def test_moabb_275_and_968_the_unit_changes_no_score(tmp_path, decoder):
    scores = []
    for factor in (1, 1e-6, 1e3):
        path = write_gdf(tmp_path / "a.gdf", RUN.signal * factor, 64, MARKERS)
        flashes = api.epoch(api.read(path), decoder)
        scores.append(api.fit(flashes, decoder).model.score(flashes.data))
    assert np.ptp(scores, axis=0).max() < 0.02 * scores[0].std()


def test_mne_2464_epochs_at_either_edge_are_counted(tmp_path):
    start, stop = RUN.onsets[0] - 2, RUN.onsets[-1] + 20
    markers = [(at - start, name) for at, name in MARKERS]
    epochs = epochs_of(
        write_csv(tmp_path / "a.csv", RUN.signal[start:stop], 64, markers), window_s=(-0.1, 0.8)
    )
    assert losses(epochs) == [(n, "window beyond the recording", k) for n, k in [(1, 1), (3, 2)]]
    assert len(epochs.data) == 144 - 3


def test_mne_6077_no_epoch_vanishes_in_decimation_or_resampling(tmp_path):
    code = np.zeros(len(RUN.code))
    code[RUN.onsets] = RUN.code[RUN.onsets]  # pulses of one sample
    epochs = epochs_of(write_edf(tmp_path / "a.edf", RUN.signal, 64, Trigger=code), decimation=7)
    assert len(epochs.data) == 144 and not epochs.lost
    cut = mne.read_epochs(write_fif(tmp_path / "a-epo.fif", RUN), verbose="error")
    cut.drop([50], verbose="error").resample(20).save(tmp_path / "b-epo.fif", verbose="error")
    assert losses(epochs_of(tmp_path / "b-epo.fif")) == [(2, "absent from the file", 1)]


def test_mne_7732_and_bids_pipeline_272_repeated_events_shift_nothing(tmp_path):
    markers = [*MARKERS, MARKERS[5], (MARKERS[70][0], MARKERS[71][1])]
    epochs = epochs_of(write_edf(tmp_path / "a.edf", RUN.signal, 64, markers))
    assert losses(epochs) == [(1, "duplicate event", 1), (2, "simultaneous events", 2)]
    expected = np.delete(np.arange(144) // 12 % 4, 70)
    assert np.array_equal(epochs.schedule.flashes["repetition"], expected)


def test_bcipy_93_decimation_can_be_off(tmp_path):
    epochs = epochs_of(write_edf(tmp_path / "a.edf", RUN.signal, 64, MARKERS), decimation=1)
    assert epochs.data.shape == (144, 3, 51) and epochs.features.sampling_rate == 64
