"""Cut or altered bytes give a result or a message, and a false size takes no memory."""

import os
import struct
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from builders import DAMAGE, damaged, epochs_of, make_run, write_bci2000
from hypothesis import given, settings
from layouts import (
    GENERAL,
    offset_markers,
    steps_of,
    two_step_run,
    write_berlin,
    write_bnci,
    write_competition3,
    write_edf,
)

from p300flow.errors import InputError
from p300flow.recordings.readers import claims
from p300flow.recordings.readers.detect import read_recording

RUN = make_run("AB", 2, n_channels=2, rate=32)
EXAMPLES = int(os.environ.get("P300FLOW_EXAMPLES", 25))
# The file to damage, and the one to read.
FILES = {name: name for name in [*GENERAL, "3.mat", "bnci.mat", "berlin.mat", "packed.mat"]}
FILES |= {"a.vmrk": "a.vhdr", "b_events.tsv": "b.edf"}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    for name, write in GENERAL.items():
        write(folder / name, RUN.signal, 32, offset_markers(RUN))
    write_bci2000(folder / "a.dat", RUN)
    write_competition3(folder / "3.mat", RUN)
    write_bnci(folder / "bnci.mat", [RUN])
    write_bnci(folder / "packed.mat", [RUN, RUN], "7")
    write_berlin(folder / "berlin.mat", [two_step_run(steps_of("AB"), rate=30)], 30)
    write_edf(folder / "b.edf", RUN.signal, 32)
    rows = "".join(f"{at / 32}\t{name}\n" for at, name in offset_markers(RUN))
    (folder / "b_events.tsv").write_text("onset\tvalue\n" + rows)
    return folder, {path.name: path.read_bytes() for path in folder.iterdir()}


def read_instead(sound, name, content, read=epochs_of):
    folder, contents = sound
    (folder / name).write_bytes(content)
    try:
        return read(folder / FILES.get(name, name))
    finally:
        (folder / name).write_bytes(contents[name])


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=EXAMPLES)
@given(damage=DAMAGE)
def test_altered_bytes(sound, name, damage):
    within = (None, 400, 1500)[sum(value for _, value in damage[0]) % 3]
    with suppress(InputError), np.errstate(all="ignore"):
        assert len(read_instead(sound, name, damaged(sound[1][name], damage, within)).data)


@pytest.mark.parametrize("name", [n for n in FILES if n.endswith(("df", "mat", "set", "fif"))])
@pytest.mark.parametrize("share", [0.02, 0.5, 0.95])
def test_a_cut_file_is_never_taken_for_a_whole_one(sound, name, share):
    content = sound[1][name]
    with pytest.raises(InputError, match="cut short|no readable"):
        read_instead(sound, name, content[: int(share * len(content))])


def put(content, at, new):
    return content[:at] + new + content[at + len(new) :]


@pytest.mark.parametrize(
    ("name", "alter", "cause"),
    [
        ("a.edf", lambda b: put(b, 236, b"99999999"), "promises"),
        ("a.edf", lambda b: put(b, 252, b"9999"), "9,999 channels, and the limit is 2,048"),
        ("a.gdf", lambda b: put(b, 236, struct.pack("<q", 2**40)), "promises"),
        ("a.gdf", lambda b: put(b, 252, struct.pack("<I", 2**31)), "channels, and the limit"),
        ("a.gdf", lambda b: put(b, len(b) - 48 * 6 - 4, struct.pack("<I", 2**31)), "promises"),
        ("a.vhdr", lambda b: b.replace(b"Channels=2", b"Channels=2000000000"), "the limit"),
        ("a.vhdr", lambda b: b.replace(b"Channels=2", b"Channels=2\nDataPoints=99999"), "promises"),
        ("a_raw.fif", lambda b: put(b, 44, struct.pack(">i", 2**31 - 1)), "promises"),
        ("a_raw.fif", lambda b: put(b, 48, struct.pack(">i", 36)), "circle"),
        ("a.xdf", lambda b: put(b, len(b) - 28 * 17 - 4, struct.pack("<I", 2**31)), "promises"),
        ("bnci.mat", lambda b: put(b, 160, struct.pack("<II", 40000, 40000)), "promises"),
        ("3.mat", lambda b: put(b, 160, struct.pack("<II", 2**30, 2**30)), "the limit"),
        ("a.dat", lambda b: b.replace(b"SourceCh= 2", b"SourceCh= 2000000000"), "promises"),
    ],
    ids=range(13),
)
def test_false_sizes_are_refused_before_memory_is_taken(sound, name, alter, cause):
    read_instead(sound, name, sound[1][name], read_recording)  # the imports take memory too
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read_instead(sound, name, alter(sound[1][name]), read_recording)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_an_empty_claim_in_matlab_7_3(tmp_path):
    import h5py

    path = write_bnci(tmp_path / "a.mat", [RUN], "7.3")
    with h5py.File(path, "a") as file:
        file.create_dataset("more", (60, 50_000_000), "f8", chunks=True)
    with pytest.raises(InputError, match="promises"):
        read_recording(path)


def test_edf_whose_records_overlap(sound):
    content = put(sound[1]["a.edf"], 192, b"EDF+D")
    assert len(read_instead(sound, "a.edf", content).data) == 48
    with pytest.raises(InputError, match="records overlap"):
        read_instead(sound, "a.edf", content.replace(b"+17\x14\x14", b"+12\x14\x14"))


@pytest.mark.parametrize("name", ["a.dat", "a.edf", "a.xdf", "a.csv", "bnci.mat"])
def test_the_limit_on_samples(sound, name, monkeypatch):
    monkeypatch.setattr(claims, "SAMPLES", 500)
    with pytest.raises(InputError, match="576 samples, and the limit is 500"):
        read_recording(sound[0] / name)
