"""A stored file that is damaged is refused, or else read exactly as it was written."""

import errno
import resource
import signal

import numpy as np
import pytest

from p300flow.errors import InputError
from p300flow.files.parquet import read_columns, read_header, write_parquet
from p300flow.files.storage import Format, write_text

KIND = Format("sample", 1)
CONTENT = {"subject": "Zoë", "rows": [{"accuracy": 0.875, "n": 16}], "folds": {"1": None}}
STAMP = {"format": "p300flow-sample", "format_version": 1}
COLUMNS = {"code": np.arange(4, dtype=np.int16), "data": np.linspace(0, 1, 8).reshape(4, 2)}


def write_table(path):
    write_parquet(path, KIND, CONTENT, COLUMNS)


def read_table(path):
    columns = {name: values.tolist() for name, values in read_columns(path, KIND).items()}
    return read_header(path, KIND) | {"columns": columns}


def write_json(path):
    KIND.write_json(path, CONTENT | {"columns": {n: v.tolist() for n, v in COLUMNS.items()}})


@pytest.mark.parametrize(
    ("write", "read"), [(write_json, KIND.read_json), (write_table, read_table)]
)
def test_no_flipped_bit_or_lost_end_changes_what_is_read(tmp_path, write, read):
    path = tmp_path / "stored"
    write(path)
    whole = path.read_bytes()
    expected = STAMP | CONTENT | {"columns": {n: v.tolist() for n, v in COLUMNS.items()}}
    assert read(path) == expected
    flipped = [whole[:at] + bytes([byte ^ 1]) + whole[at + 1 :] for at, byte in enumerate(whole)]
    n_refused = 0
    for damaged in [*flipped, *(whole[:at] for at in range(0, len(whole), 37))]:
        path.write_bytes(damaged)
        try:
            assert expected.items() <= read(path).items()
        except InputError as error:
            n_refused += 1
            assert str(error).startswith(str(path))
    assert n_refused > len(whole) / 3


@pytest.mark.parametrize("write", [write_json, write_table])
def test_a_write_that_finds_no_room_names_the_file_and_keeps_the_old_one(tmp_path, write):
    path = tmp_path / "stored"
    write_text(path, "old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(OSError) as caught:
            write(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert (caught.value.errno, caught.value.filename) == (errno.EFBIG, str(path))
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"
