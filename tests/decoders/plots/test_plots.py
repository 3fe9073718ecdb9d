from dataclasses import replace

import numpy as np
import pytest
from builders import epochs_of, make_run, write_bci2000
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from rule_scripts import run_script

from p300flow.decoders.networks.plotnet import draw_areas, ink_kernel, robust_scales
from p300flow.decoders.plots.averages import (
    averages_of,
    clean_averages,
    counts_to_score,
    counts_to_train,
    unimproved,
)
from p300flow.decoders.plots.hist import descriptors, histograms
from p300flow.decoders.plots.lines import Canvas
from p300flow.decoders.plots.tensors import read_plots, write_plots
from p300flow.errors import InputError
from p300flow.recordings.epochs import write_epochs
from p300flow.reporting.tables import read_outcome

PAPER = Canvas.square(150, 3.75)  # 20 pixels a standard deviation


@pytest.fixture(scope="module")
def epochs(tmp_path_factory):
    return epochs_of(
        write_bci2000(tmp_path_factory.mktemp("plots") / "run.dat", make_run("CAT", 5))
    )


def test_a_step_lands_on_the_pixels_worked_out_by_hand():
    # Its z-scores are -1 and then 1: rows 75 - 20 and 75 + 20, as positive is down.
    image = PAPER.draw(np.repeat([3.0, 11.0], 75))
    assert image.dtype == np.uint8 and set(np.unique(image)) == {0, 255}
    assert np.argwhere(image[:, :74]).tolist() == [[55, column] for column in range(74)]
    assert np.argwhere(image[:, 76:]).tolist() == [[95, column] for column in range(74)]
    assert image[:, 74:76].any(axis=1).nonzero()[0].tolist() == list(range(55, 96))
    assert np.count_nonzero(image) == 148 + 41


def test_flat_wave_is_the_middle_row_and_a_spike_stops_at_the_edge():
    assert PAPER.draw(np.full(50, 1234.5)).nonzero()[0].tolist() == [75] * 150
    # One spike in 50 samples has z = 7, and the rest -1/7: row 75 - 3.
    image = PAPER.draw(np.eye(50)[49] * 1e30)
    assert image[149, 149] == image[72, 0] == 255


@given(arrays(np.float32, (2, 9)))
def test_any_wave_gives_a_valid_plot(waves):
    assert Canvas.square(20, 3.0).draw(waves).any(axis=1).all()
    assert np.all(np.abs(ink_kernel(8) @ draw_areas(waves, 8)) <= 1 + 1e-6)


def test_areas_land_on_the_pixels_worked_out_by_hand():
    # Two pixels to the edge: 0.6 is a pixel and a fifth.
    assert draw_areas(np.array([[0, 0.6, -0.1, -1]]), 4)[0].tolist() == [
        [0, 0, 0, 255],
        [0, 0, 51, 255],
        [0, 255, 0, 0],
        [0, 51, 0, 0],
    ]


@given(arrays(float, (3, 5), elements=st.floats(-50, 50)))
def test_ink_gives_back_the_wave_shrunk_as_a_whole(waves):
    ink = ink_kernel(32) @ draw_areas(waves, 32)
    assert ink == pytest.approx(waves / max(1, np.abs(waves).max()), abs=1 / 4080)


def test_an_artifact_does_not_set_the_scale():
    data = np.random.default_rng(0).normal(5, 2, (2000, 2, 10))
    data[0], data[:, 1] = 1e9, 3
    centres, scales = robust_scales(data)
    assert [*centres, *scales] == pytest.approx([5, 3, 0.5, 0], abs=0.05)


def test_averages_are_of_disjoint_whole_blocks(epochs):
    index, waves = averages_of(epochs, [2])
    assert len(index) == 3 * 2 * 12 and set(index["first"]) == {0, 2}
    flashes = epochs.schedule.flashes
    own = (flashes["character"] == 1) & np.isin(flashes["repetition"], [2, 3])
    expected = epochs.data[own & (epochs.schedule.columns == 6)].mean(axis=0)
    at = (index["character"] == 2) & (index["first"] == 2) & (index["column"] == 6)
    assert waves[at][0] == pytest.approx(expected, abs=1e-4) and index["target"][at] == 1  # A


def test_a_repetition_beyond_the_limit_is_left_out(epochs):
    data = epochs.data.copy()
    data[0, 0, 0] = 1000
    index, _ = clean_averages(replace(epochs, data=data), [5], 500)
    assert index["n_flashes"].tolist() == [4] * 12 + [5] * 24


def test_too_many_repetitions_are_refused(epochs):
    with pytest.raises(InputError, match="averages of 10, but it holds at most 5"):
        counts_to_train(epochs.schedule, [2, 10])
    with pytest.raises(InputError, match=r"run.dat holds at most 5 .*`repetitions: \[5\]`"):
        counts_to_score(epochs.schedule, [10])


def test_warns_where_averaging_does_not_help(epochs):
    data = epochs.data.copy()
    data[:, 1] = data[0, 1]
    copied = replace(epochs, data=data)
    assert unimproved(epochs, *averages_of(epochs, [1, 5])) == []
    assert unimproved(copied, *averages_of(copied, [1, 5])) == [
        "run.dat: averaging 5 repetitions does not lower the standard deviation in Cz"
    ]


def pngs(tensor, which):
    """Return the rows of warnings.tsv."""
    outputs = {"folder": tensor.with_name("png"), "outcome": tensor.with_name("rows.json")}
    run_script("pngs", {"tensors": [tensor]}, outputs, which=which, names={"decoders": "hist sv16"})
    return read_outcome(outputs["outcome"])["warnings"]


def test_a_warning_keeps_its_code_on_the_way_to_the_table(epochs, tmp_path):
    data = epochs.data.copy()
    data[:, 1] = data[0, 1]
    write_plots(tmp_path / "train.npy", replace(epochs, data=data), [1], [5], PAPER)
    (row,) = pngs(tmp_path / "train.npy", "none")
    assert (row["decoders"], row["code"]) == ("hist sv16", "unimproved_average")
    assert not list((tmp_path / "png").iterdir())


def test_test_plots_are_drawn_as_the_calibration_was(epochs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_epochs("epochs", epochs)
    settings = {"repetitions": [2, 5], "scale": {"size": 24, "range_sd": 3}, "limit_uv": None}
    inputs = {"train": ["epochs"]}
    run_script("plots", inputs, {"tensor": "train.npy"}, reference="average", **settings)
    inputs = {"epochs": "epochs", "calibration": "train.json"}
    run_script("held_out_plots", inputs, {"tensor": "test.npy"})
    assert np.array_equal(np.load("train.npy"), np.load("test.npy"))
    pngs(tmp_path / "test.npy", "sample")
    names = [path.name for path in tmp_path.glob("png/test/Cz/*")]
    assert len(names) == 12 and all(n.startswith("character001-repetitions1to5") for n in names)


def test_tensor_and_index_come_back_and_all_become_pngs(epochs, tmp_path):
    path = tmp_path / "train.npy"
    write_plots(path, epochs, [2], [5], PAPER)
    index, waves = averages_of(epochs, [5])
    assert np.array_equal(np.load(path), PAPER.draw(waves[:, [2]]))
    assert np.array_equal(read_plots(path).index, index)
    pngs(path, "all")
    assert len(list(tmp_path.glob("png/train/Pz/*.png"))) == 36
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(InputError, match="not a readable plots file"):
        read_plots(path)


def test_histogram_of_a_level_line():
    # Rows 19 and 21 have gradients of 127.5, down and up. They lie a ninth of a cell from the
    # border between cell rows 1 and 2, and an inner cell is worth nine columns.
    image = np.zeros((1, 41, 61), np.uint8)
    image[0, 20] = 255
    cells = histograms(image, (20, 30), 36)[0, :, 1] / (127.5 * 9)
    expected = np.zeros((4, 8))
    expected[[1, 2], 2] = expected[[2, 1], 6] = 11 / 18, 7 / 18
    assert cells == pytest.approx(expected)
    assert np.linalg.norm(descriptors(image, (20, 30), 36) + 1) == pytest.approx(2)
