import numpy as np
import pytest
from builders import labelled, make_run, text_of, write_bci2000
from hypothesis import given
from hypothesis import strategies as st

from p300flow.errors import InputError
from p300flow.recordings.readers.detect import read_recording


@pytest.mark.parametrize("sample_type", [None, "int16", "int32", "float32"])
def test_every_version_and_sample_type(tmp_path, sample_type):
    run = make_run()
    path = write_bci2000(
        tmp_path / "no-ending",
        run,
        sample_type,
        SourceChOffset="floatlist 3 0 10 -2",
        SourceChGain="floatlist { a b c } 0.25 1/2muV 0.002mV 1 % % // gain",
    )
    recording = read_recording(path)
    expected = (run.signal - [0, 10, -2]) * [0.25, 0.5, 2]
    np.testing.assert_allclose(recording.physical(recording.segments[0]), expected)
    np.testing.assert_array_equal(recording.events["sample"], run.onsets)
    assert text_of(labelled(path)) == "CAT"


def test_matrix_of_words_and_punctuation(tmp_path):
    matrix = [["%", " ", "<BS>"], ["ñ", "yes please", "{"]]
    run = make_run(["yes please", " ", "ñ", "%", "<BS>"], matrix=matrix)
    result = labelled(write_bci2000(tmp_path / "a.dat", run))
    assert result.schedule.layout.sizes == (2, 3)
    assert result.schedule.truth.tolist() == [4, 1, 3, 0, 2]


def test_first_of_several_menus(tmp_path):
    menus = "matrix 2 1 { matrix 4 2 a A b B c C d D } { matrix 1 2 x X }"
    path = write_bci2000(
        tmp_path / "a.dat",
        make_run("DAB", matrix=["AB", "CD"]),
        TargetDefinitions=menus,
        NumMatrixRows="intlist 2 2 1",
        NumMatrixColumns="intlist 2 2 1",
    )
    assert text_of(labelled(path)) == "DAB"


def test_free_spelling_ignores_the_stale_text(tmp_path):
    path = write_bci2000(tmp_path / "a.dat", make_run(), free=True)
    assert labelled(path).schedule.truth.tolist() == [-1, -1, -1]
    assert labelled(path, text="CAT").schedule.flashes["target"].sum() == 3 * 4 * 2


@pytest.mark.parametrize("names", [None, "list 0 // none", "list 1 auto"])
def test_unnamed_channels_and_unknown_gain(tmp_path, names):
    parameters = {"ChannelNames": names, "SourceChGain": "floatlist 1 auto"}
    recording = read_recording(write_bci2000(tmp_path / "a.dat", make_run(), **parameters))
    assert (recording.channels, recording.unit) == (("Ch1", "Ch2", "Ch3"), "unknown")


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("lost_bytes", [8 * 500, 8 * 500 + 3])
def test_truncated_file_is_refused_until_its_whole_characters_are_named(tmp_path, free, lost_bytes):
    path = write_bci2000(tmp_path / "a.dat", make_run(), free=free)
    path.write_bytes(path.read_bytes()[:-lost_bytes])
    with pytest.raises(InputError, match="cut short.*1-2"):
        labelled(path)
    assert text_of(labelled(path, characters=[1, 2], text="CA")) == "CA"


def test_run_that_ends_before_its_text(tmp_path):
    path = write_bci2000(tmp_path / "a.dat", make_run(), TextToSpell="string CATS")
    with pytest.raises(InputError, match="has 4 characters, but it holds 3"):
        labelled(path)
    assert text_of(labelled(path, characters=[1, 2, 3])) == "CAT"


def test_header_changed_by_a_text_transfer(tmp_path):
    path = write_bci2000(tmp_path / "a.dat", make_run())
    path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n"))
    with pytest.raises(InputError, match="HeaderLen"):
        read_recording(path)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return write_bci2000(tmp_path_factory.mktemp("dat") / "a.dat", make_run("AB", 2))


@given(
    st.lists(st.tuples(st.integers(0, 1500), st.binary(min_size=1, max_size=1)), max_size=5),
    st.integers(0, 20_000),
)
def test_altered_bytes_give_a_result_or_a_message(sound, changes, length):
    content = bytearray(sound.read_bytes())
    for place, value in changes:
        content[place : place + 1] = value
    altered = sound.with_name("altered.dat")
    altered.write_bytes(content[:length] if length % 2 else content)
    try:
        assert len(labelled(altered).schedule.flashes) > 0
    except InputError as error:
        assert str(error).endswith(".")


def test_real_files(data):
    for name, text in (("eeg3_1.dat", "T3OF"), ("eeg3_2.dat", "6MK?")):
        recording = read_recording(data / "bci2000" / name)
        assert (recording.n_samples, len(recording.channels)) == (56_840, 8)
        assert len(recording.events) == 720
        assert text_of(labelled(data / "bci2000" / name)) == text
    first = read_recording(data / "bci2000" / "eeg3_1.dat")
    assert first.physical(first.segments[0][:1])[0, 0] == pytest.approx(7.581)
