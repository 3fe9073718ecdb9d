"""What markers mean: plain ones are understood, and others are listed with a draft."""

import numpy as np
import pytest
from builders import labelled, make_run, text_of, write_fif
from hypothesis import given
from hypothesis import strategies as st
from layouts import write_csv, write_gdf

from p300flow.errors import InputError
from p300flow.recordings.markers.events import with_flashes
from p300flow.recordings.markers.guess import guess
from p300flow.recordings.markers.names import compact, expanded
from p300flow.recordings.reading import Markers
from p300flow.recordings.recording import Recording
from p300flow.recordings.timeline import Timeline

RUN = make_run("HELLO", rate=128)
CODES, FLAGS = RUN.code[RUN.onsets], RUN.flag[RUN.onsets]


def recording_of(*namings):
    """Each naming is a lag in samples, and a function from code and flag to a name or None."""
    markers = [
        (at + lag, name)
        for lag, naming in namings
        for at, code, flag in zip(RUN.onsets, CODES, FLAGS, strict=True)
        if (name := naming(code, flag))
    ]
    samples, names = zip(*markers, (3, "begin"), strict=True)
    marks = Timeline(128, np.array([0])).at_times(np.divide(samples, 128), names)
    return Recording("test", 128, ("Cz",), "uV", [RUN.signal], marks={"annotations": marks})


def assert_right(events, codes=CODES, flags=FLAGS):
    assert np.array_equal(events["sample"], RUN.onsets)
    assert np.all(events["code"] == codes) and np.all(events["flag"] == flags)


def kind(code, flag):
    return "Target" if flag else "Non-Target"


def line(code, flag):
    return f"row {code}" if code < 7 else f"Col {code - 6}"


@pytest.mark.parametrize(
    "namings",
    [
        [(0, lambda code, flag: f"Stimulus/S{code + 100 * flag:3}")],
        [(0, lambda code, flag: f"{code + 20 * flag}.0")],
        [(0, lambda code, flag: f"{kind(code, flag)}/{code}")],
        [(0, line), (0, kind)],
        [(0, lambda code, flag: str(code - 1)), (1, kind)],
        [(0, lambda code, flag: str(code)), (-2, lambda code, flag: flag and "target")],
        [
            (-8, lambda code, flag: f"OVTK_StimulationId_Label_{code:02X}"),
            (-7, lambda code, flag: "33285" if flag else "33286"),
            (0, lambda code, flag: "32779"),
            (16, lambda code, flag: "32780"),
        ],
    ],
)
def test_plain_markers(namings):
    assert_right(with_flashes(recording_of(*namings), None).events)


def test_codes_alone_and_flags_alone():
    assert_right(
        with_flashes(recording_of((0, lambda code, flag: str(code))), None).events, flags=-1
    )
    assert_right(with_flashes(recording_of((0, kind)), None).events, codes=0)


@pytest.mark.parametrize(
    ("namings", "draft", "codes", "flags"),
    [
        (
            [(0, lambda c, f: str(10 + c + 4 * (c > 6)))],
            {"stimuli": ["11..16", "21..26"]},
            CODES,
            -1,
        ),
        ([(0, lambda c, f: str(1 + f))], {"target": ["2"], "nontarget": ["1"]}, 0, FLAGS),
        ([(0, lambda c, f: f"S{c}"), (16, lambda c, f: "off")], {"stimuli": ["s1..12"]}, CODES, -1),
    ],
)
def test_unclear_markers_are_listed_with_a_draft_that_works(namings, draft, codes, flags):
    recording = recording_of(*namings)
    with pytest.raises(InputError, match=r"ambiguous. Its markers.* begin \(1\).* A draft"):
        with_flashes(recording, None)
    assert guess(recording.marks).roles == draft
    assert_right(with_flashes(recording, Markers(**draft)).events, codes, flags)


def test_a_mapping_of_any_names():
    recording = recording_of((0, lambda c, f: "abcdefghijkl"[c - 1]), (0, lambda c, f: f and "hit"))
    assert_right(
        with_flashes(recording, Markers(stimuli=list("ABCDEFGHIJKL"), target="hit")).events
    )


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ({"stimuli": "1..13"}, 'no marker "13" for stimulus 13. Its markers'),
        ({"stimuli": "1..12", "target": "3"}, '"3" two meanings'),
        ({"stimuli": "1..12", "flash": "on"}, 'no marker "on" for `flash`'),
        ({"stimuli": "1..12", "target_stimuli": "21..30"}, "12 `stimuli` and 10"),
    ],
)
def test_wrong_mappings(mapping, cause):
    with pytest.raises(InputError, match=cause):
        with_flashes(recording_of((0, lambda code, flag: str(code))), Markers(**mapping))


def test_a_spare_or_a_missing_openvibe_marker_shifts_nothing(tmp_path):
    markers = [(RUN.onsets[0] - 40, 33030), (RUN.onsets[0] - 40, 33285)]
    for n, at in enumerate(RUN.onsets):
        markers += [(at - 8, 33024 + CODES[n])] * (n != 100) + [(at - 8, 33286 - FLAGS[n])]
        markers.append((at, 32779))
    result = labelled(write_gdf(tmp_path / "a.gdf", RUN.signal, 128, markers))
    assert text_of(result) == "HELLO" and dict(result.lost) == {(3, "absent from the file"): 1}
    assert np.array_equal(result.events["sample"], np.delete(RUN.onsets, 100))


def test_openvibe_csv(tmp_path):
    cells = np.full(len(RUN.code), "", object)
    cells[RUN.onsets] = [
        f"{33024 + c}:{33286 - f}:32779" for c, f in zip(CODES, FLAGS, strict=True)
    ]
    columns = {"Epoch": np.arange(len(cells)) // 32, "Event Id": cells, "Event Date": cells}
    path = write_csv(tmp_path / "a.csv", RUN.signal, 128, times="Time:128Hz", **columns)
    assert text_of(labelled(path)) == "HELLO"


def test_mne_epochs_with_named_events(tmp_path):
    import mne

    epochs = mne.read_epochs(write_fif(tmp_path / "a-epo.fif", RUN), verbose="error")
    epochs.events[:, 2], epochs.event_id = FLAGS + 1, {"NonTarget": 1, "Target": 2}
    epochs.save(tmp_path / "b-epo.fif", verbose="error")
    assert np.array_equal(labelled(tmp_path / "b-epo.fif").schedule.flashes["target"], FLAGS)


@given(st.lists(st.tuples(st.sampled_from(["", "s", "row"]), st.integers(0, 9))))
def test_ranges_expand_to_what_was_compacted(parts):
    names = [f"{prefix}{number}" for prefix, number in parts]
    assert [name for entry in compact(names) for name in expanded(entry)] == names


@given(
    st.lists(
        st.sampled_from(
            ["0", "1", "2", "3", "101", "r1", "c1", "target", "32779", "33025", "33026", "33285"]
        ),
        min_size=1,
        max_size=40,
    )
)
def test_any_markers_give_events_or_a_message(names):
    marks = Timeline(128, np.array([0])).at_samples(32 * np.arange(len(names)), names)
    try:
        events = with_flashes(
            Recording("", 128, (), "", [RUN.signal], marks={"a": marks}), None
        ).events
    except InputError:
        return
    assert 2 <= len(events) <= len(names)
