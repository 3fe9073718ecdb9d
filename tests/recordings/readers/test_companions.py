"""A study tracks every file that a reader opens, whatever the files are called."""

import subprocess
import sys

import mne
import numpy as np
import pytest
from builders import damaged, make_run
from layouts import offset_markers, raw_of, save_matlab, write_brainvision, write_eeglab
from scipy.io import loadmat, savemat
from studies import ROOT

from p300flow.cli.main import main
from p300flow.files.tsv import read_tsv
from p300flow.recordings.readers.signatures import companions

RUN = make_run()
CONTENT = RUN.signal, RUN.rate, offset_markers(RUN)


def write_pair(path, samples_name, as_struct=False, compressed=False):
    """Write an EEGLAB set, with its samples in a file of their own."""
    fields = loadmat(write_eeglab(path, *CONTENT), appendmat=False)
    fields = {name: value for name, value in fields.items() if not name.startswith("__")}
    fields["data"].T.astype("<f4").tofile(path.with_name(samples_name))
    fields["data"] = samples_name
    variables = {"EEG": fields} if as_struct else fields
    savemat(path, variables, appendmat=False, do_compression=compressed)
    return path


def opened_by_mne(path):
    return list(mne.io.read_raw_eeglab(path, verbose="error").filenames)


@pytest.mark.parametrize("as_struct", [False, True])
@pytest.mark.parametrize("compressed", [False, True])
def test_a_renamed_eeglab_set(tmp_path, as_struct, compressed):
    path = write_pair(tmp_path / "new.set", "öld.fdt", as_struct, compressed)
    assert companions(path) == opened_by_mne(path) == [tmp_path / "öld.fdt"]
    (tmp_path / "new.fdt").write_bytes(b"of another recording")
    assert companions(path) == opened_by_mne(path) == [tmp_path / "öld.fdt"]
    (tmp_path / "öld.fdt").replace(tmp_path / "new.fdt")
    assert companions(path) == opened_by_mne(path) == [tmp_path / "new.fdt"]


@pytest.mark.parametrize("as_struct", [False, True])
def test_an_eeglab_set_of_version_7_3(tmp_path, as_struct):
    fields = {"nbchan": 3.0, "data": "old.fdt"}
    save_matlab(tmp_path / "a.mat", {"EEG": fields} if as_struct else fields, "7.3")
    (tmp_path / "old.fdt").touch()
    assert companions(tmp_path / "a.mat") == [tmp_path / "old.fdt"]


def test_a_set_that_holds_its_samples_has_no_companion(tmp_path):
    (tmp_path / "a.fdt").touch()
    assert companions(write_eeglab(tmp_path / "a.set", *CONTENT)) == []


def split_fif(path, naming="neuromag"):
    """Write a recording in more than ten parts, and return their paths as MNE gives them."""
    raw = raw_of(*CONTENT)
    return raw.save(path, split_size=2**20 + 4000, split_naming=naming, verbose="error")


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_the_parts_of_a_renamed_fif_file(tmp_path, naming):
    first, *later = split_fif(tmp_path / "sub-1_eeg.fif", naming)
    assert len(later) > 10
    assert companions(first.rename(tmp_path / "other_eeg.fif")) == later
    assert main(["init", str(tmp_path / "study"), str(tmp_path)]) == 0
    rows = read_tsv(tmp_path / "study" / "recordings.tsv")
    assert [row["path"] for row in rows] == ["../other_eeg.fif"]


def test_a_renamed_brainvision_header(tmp_path):
    path = write_brainvision(tmp_path / "old.vhdr", *CONTENT).rename(tmp_path / "new.vhdr")
    assert companions(path) == [tmp_path / "old.eeg", tmp_path / "old.vmrk"]


def test_a_neuroelectrics_file_with_another_ending(tmp_path):
    rows = np.column_stack([np.ones((50, 12), int), 1_600_000_000_000 + 2 * np.arange(50)])
    np.savetxt(tmp_path / "a.txt", rows, "%d", "\t")
    (tmp_path / "a.info").touch()
    assert companions(tmp_path / "a.txt") == [tmp_path / "a.info"]


def test_damaged_files_are_left_to_their_readers(tmp_path):
    rng = np.random.default_rng(0)
    paths = [
        write_pair(tmp_path / "a.set", "a.fdt", as_struct=True),
        write_pair(tmp_path / "b.set", "b.fdt", as_struct=True, compressed=True),
        split_fif(tmp_path / "c_raw.fif")[0],
    ]
    for path in paths:
        content = path.read_bytes()
        for _ in range(100):
            changes = [(rng.random(), rng.integers(256)) for _ in range(8)]
            path.write_bytes(damaged(content, (changes, rng.choice([1, rng.random()])), 1000))
            assert all(other.is_file() for other in companions(path))


def test_planning_needs_no_numerical_library(tmp_path):
    paths = [write_pair(tmp_path / "a.set", "b.fdt"), split_fif(tmp_path / "c_raw.fif")[0]]
    script = (
        "import pathlib, sys\n"
        "from p300flow.recordings.readers.signatures import companions\n"
        "assert all(companions(pathlib.Path(path)) for path in sys.argv[1:])\n"
        "assert not sys.modules.keys() & {'numpy', 'scipy', 'mne', 'h5py'}"
    )
    subprocess.run([sys.executable, "-c", script, *paths], cwd=ROOT, check=True)
