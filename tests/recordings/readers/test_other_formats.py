import mne
import numpy as np
import pytest
from builders import epochs_of, labelled, make_run, text_of, write_fif
from layouts import write_competition2, write_guger
from scipy.io import savemat

from p300flow.errors import InputError
from p300flow.recordings.readers.detect import read_recording


def test_competition_layout_has_columns_first(tmp_path):
    path = write_competition2(tmp_path / "a.mat", make_run("DOG", rate=240))
    assert text_of(labelled(path)) == "DOG"
    with pytest.raises(InputError, match="change `first_codes`"):
        labelled(path, text="DOG", first_codes="rows")


def test_guger_layout_counts_through_both_runs(tmp_path):
    runs = make_run("AB", n_channels=8), make_run("XYZ", n_channels=8, seed=1)
    write_guger(tmp_path / "renamed.mat", *runs)
    assert text_of(labelled(tmp_path / "renamed.mat", characters=[2, 3, 4])) == "BXY"


def test_resampled_epochs_keep_their_timing_and_lose_their_trigger_channel(tmp_path):
    epochs = mne.read_epochs(write_fif(tmp_path / "a-epo.fif", make_run()), verbose="error")
    epochs.set_channel_types({"2": "stim"}, verbose="error").resample(32, verbose="error")
    epochs.save(tmp_path / "b-epo.fif", verbose="error")
    result = epochs_of(tmp_path / "b-epo.fif", {"text": "CAT"})
    assert result.schedule.characters[0].flash_interval_s == pytest.approx(0.25)
    assert result.features.channels == ["0", "1"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"%PDF-1.4", "not a format"), (b"version https://git-lfs", "LFS pointer")],
)
def test_empty_and_foreign_files(tmp_path, content, cause):
    (tmp_path / "a.dat").write_bytes(content)
    with pytest.raises(InputError, match=f"a.dat: .*{cause}"):
        read_recording(tmp_path / "a.dat")


@pytest.mark.parametrize("share", [0.001, 0.3, 0.6, 0.9, 0.99])
@pytest.mark.parametrize("write", [write_competition2, write_fif])
def test_truncated_files(tmp_path, write, share):
    path = write(tmp_path / "a-epo.fif", make_run(rate=240))
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="a-epo.fif: "):
        read_recording(path)


def test_foreign_matlab_file(tmp_path):
    savemat(tmp_path / "a.mat", {"weather": np.zeros(3)})
    with pytest.raises(InputError, match="holds weather"):
        read_recording(tmp_path / "a.mat")


def test_real_texts(data):
    assert text_of(labelled(data / "guger" / "s6.mat")) == "LUKASWATER"
    runs = ("AAS010R01", "AAS010R02", "AAS011R01")
    texts = [text_of(labelled(data / "competition2" / f"{run}.mat")) for run in runs]
    assert texts == ["CAT", "DOG", "HAT"]
    assert len(labelled(data / "akimpech" / "JLD_test-epo.fif").schedule.characters) == 12


def test_real_channel_names(data):
    lines = (data / "competition2" / "eloc64.txt").read_text().splitlines()
    channels = read_recording(data / "competition2" / "AAS010R01.mat").channels
    assert [c.lower() for c in channels] == [n.split()[3].strip(".").lower() for n in lines if n]
