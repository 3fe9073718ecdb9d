import gzip
import shutil
from base64 import b64decode
from itertools import combinations
from unittest.mock import patch
from xml.etree import ElementTree

import numpy as np
import pytest
from builders import make_scores
from matplotlib.colors import to_rgb
from matplotlib.markers import MarkerStyle
from PIL import Image
from scipy import stats

from p300flow.reporting.colours import PALETTE, colours_of, marker_of, markers_of
from p300flow.reporting.figures.gallery import Gallery, drawn_once
from p300flow.reporting.figures.groups import draw_control_groups
from p300flow.reporting.figures.networks import draw_explanation, draw_learning
from p300flow.reporting.figures.responses import pattern, signed_r_squared
from p300flow.reporting.figures.scalp import flattened
from p300flow.reporting.figures.zones import zone_shares
from p300flow.reporting.page.blocks import Pictures
from p300flow.reporting.page.render import sources
from p300flow.reporting.pictures import Picture
from p300flow.reporting.results import Group

# Machado, Oliveira and Fernandes (2009), at full severity, in linear RGB.
SIGHT = {
    "normal": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def test_signed_r_squared_is_pearsons():
    rng = np.random.default_rng(0)
    is_target = rng.random(200) < 0.2
    data = rng.normal(size=(200, 1, 3)) + is_target[:, None, None] * np.array([1, -2, 0])
    data[..., 2] = 7
    r = np.array([stats.pearsonr(data[:, 0, time], is_target * 1.0).statistic for time in (0, 1)])
    assert signed_r_squared(data, is_target)[0] == pytest.approx([r[0] ** 2, -(r[1] ** 2), 0])


def test_pattern_leaves_out_a_channel_that_only_cancels_noise():
    signal, noise = np.array([[2.0, 2, -2, -2], [5, -5, 5, -5]])
    data = np.stack([signal + noise, noise], axis=1)[..., None]
    assert pattern(data, np.array([[3.0], [-3]])).ravel() == pytest.approx([2, 0])


def test_targets_that_stand_far_out_are_all_in_zone_a():
    targets, others = zone_shares(make_scores(separation=50))
    assert targets.tolist() == [1, 0, 0, 0, 0]
    assert others == pytest.approx([0, 0.1, 0.3, 0.3, 0.3], abs=0.01)  # 1/4 - 1/6 is a tenth of 5/6


def test_the_nose_is_up_and_the_right_ear_right():
    known = {"Cz": (0, 0, 9), "Fpz": (0, 1, 0), "T8": (2, 0, 0), "Pz": (0, -1, 1)}
    places = flattened(known | {"EOG": (None, None, None)})
    assert np.allclose(list(places.values()), [(0, 0), (0, 1), (1, 0), (0, -0.5)])
    assert flattened({"Cz": (0, 0, 1)}) == {}


def test_standard_names_give_positions_and_other_names_do_not():
    # From the top, Pz is 20% of the way from nasion to inion, and T3 40% of that from ear to ear.
    places = flattened(dict.fromkeys(["CZ", "Pz.", "T3", "Fz"]))
    assert np.allclose(list(places.values()), [(0, 0), (0, -0.4), (-0.8, 0), (0, 0.4)], atol=0.01)
    assert flattened(dict.fromkeys(f"C{number}" for number in range(1, 33))) == {}


@pytest.mark.parametrize("sight", SIGHT)
def test_colours_stay_apart(sight):
    import cv2

    seen = (np.array([to_rgb(c) for c in PALETTE]) ** 2.2 @ np.transpose(SIGHT[sight])).clip(0, 1)
    lab = cv2.cvtColor(seen[None].astype(np.float32), cv2.COLOR_LRGB2Lab)[0]
    assert min(np.linalg.norm(a - b) for a, b in combinations(lab, 2)) > 12


def test_colours_and_markers_do_not_run_out():
    names = [f"new{number}" for number in range(60)]
    assert len({to_rgb(colour) for colour in colours_of(names).values()}) == 60
    markers = markers_of(names[:30])
    shapes = [MarkerStyle(marker_of(name, markers)) for name in [*markers, "unlisted"]]
    paths = {one.get_path().transformed(one.get_transform()).vertices.tobytes() for one in shapes}
    assert len(paths) == 31


@drawn_once
def draw_line(gallery, heights):
    with gallery.figure("line", 1, "title", "caption", "alt") as figure:
        figure.subplots().plot(heights)


def test_a_figure_is_drawn_again_only_when_its_data_changed(tmp_path):
    def drawn(heights):
        shutil.rmtree(tmp_path / "figures", ignore_errors=True)
        gallery = Gallery(tmp_path / "figures", "lab", False, tmp_path / "store")
        with patch.object(gallery, "figure", wraps=gallery.figure) as figure:
            draw_line(gallery, np.array(heights))
        (picture,) = gallery.pictures
        return figure.called, picture, [file.read_bytes() for file in picture.files]

    first, again, other = drawn([0, 0.5]), drawn([0, 0.5]), drawn([0, 0.6])
    assert [first[0], again[0], other[0]] == [True, False, True]
    assert first[1:] == again[1:] != other[1:]
    (kept,) = (tmp_path / "store").iterdir()
    kept.write_bytes(kept.read_bytes().replace(b"<svg", b"<bad"))
    assert drawn([0, 0.6]) == other


def test_names_stay_text_and_files_are_the_same_each_time(tmp_path):
    name = "<script>$\\nonsense$&被験者"
    for folder in ("a", "b"):
        gallery = Gallery(tmp_path / folder, name + "\x01", simulated=True)
        with gallery.figure("f", 1, "title", "caption", "alt") as figure:
            figure.subplots().plot([1, 2])
    svg = ElementTree.parse(tmp_path / "a" / "f.svg").getroot()
    assert f"{name}  · simulated data" in svg.itertext()
    for file in ("f.svg", "f.pdf"):
        assert (tmp_path / "a" / file).read_bytes() == (tmp_path / "b" / file).read_bytes()
    pdf = (tmp_path / "a" / "f.pdf").read_bytes()
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf
    assert "p300flow Sans" not in (tmp_path / "a" / "f.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("room", "kinds"),
    [
        (10**6, ["plain"] * 5),
        (15_000, ["plain", "packed", "packed", "packed", "packed"]),
        (9000, ["plain", "packed", None, "packed", None]),
    ],
)
def test_figures_give_way_as_the_page_fills(tmp_path, room, kinds):
    pictures = [Picture(str(tmp_path / str(n)), "", "", "", 1, 1) for n in range(5)]
    svg = np.random.default_rng(0).bytes(1500).hex().encode()  # 4,000 bytes plain, 2,200 packed
    for picture in pictures:
        picture.files[0].write_bytes(svg)
    found = sources(
        [Pictures(pictures[:1]), Pictures(pictures[1:3], True), Pictures(pictures[3:], True)], room
    )
    for picture, kind in zip(pictures, kinds, strict=True):
        content = b64decode(found.get(picture.path, "").rpartition(",")[2])
        assert (gzip.decompress(content) if kind == "packed" else content) == svg * bool(kind)
    assert sum(map(len, found.values())) <= room


def test_learning_curves_are_of_the_chosen_channel_and_the_most_repetitions(tmp_path):
    curves = [
        {"decoder": "sv16", "channel": channel, "repetitions": count, "epoch": epoch}
        | {"loss": 1 / epoch, "validation_loss": None}
        for channel, count, passes in (("Cz", 10, 2), ("Pz", 5, 3), ("Pz", 10, 4))
        for epoch in range(1, passes + 1)
    ]
    gallery = Gallery(tmp_path, "lab", simulated=False)
    draw_learning(
        gallery, curves, [{"decoder": "sv16", "channel": "Pz", "chosen": True}], {"sv16": "k"}
    )
    assert "sv16 stopped at pass 4" in gallery.pictures[0].alt
    assert ">sv16, Pz<" in (tmp_path / "learning_curves.svg").read_text()


def test_an_explanation_keeps_its_shape_and_names_its_peak(tmp_path):
    Image.new("RGB", (700, 175)).save(tmp_path / "target.png")
    row = {"decoder": "msv16", "character": None, "peak_channel": "Cz", "peak_s": 0.35}
    gallery = Gallery(tmp_path, "lab", simulated=False)
    draw_explanation(gallery, row | {"file": tmp_path / "target.png"})
    (picture,) = gallery.pictures
    assert "Cz at 350 ms" in picture.alt and (picture.width, picture.height) == (672, 192)


def test_controls_that_differ_only_in_boost_share_a_figure(tmp_path):
    def control(name, boost, series):
        names = {"dataset": "lab", "condition": name, "protocol": "test"}
        row = names | {"subject": "a", "decoder": "blda", "decision": "dv_avg", "repetitions": 5}
        unit = {"boost": boost, "series": series, "made_from": "default", "n_symbols": 36}
        tables = {"accuracy": [row | {"accuracy": 0.5, "n_characters": 4}]}
        return Group(**names, units=[unit], tables=tables)

    controls = [control("none", 0, ""), control("full", 1, ""), control("noisy", 1, "noise")]
    (picture,) = draw_control_groups(tmp_path, controls, {"blda": "k"}, {})
    assert "none and full." in picture.caption
