import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import yaml
from builders import STANDARD, epochs_of, make_run, make_schedule, write_bci2000

import p300flow
from p300flow.decoders.discriminants import auc
from p300flow.decoders.model import FAILED
from p300flow.decoders.networks.backend import keras, tf
from p300flow.decoders.networks.explaining import column_drivers
from p300flow.decoders.networks.plotnet import PlotNet
from p300flow.decoders.networks.record import ARCHITECTURES
from p300flow.decoders.networks.settings import PaperNetworkKeys
from p300flow.decoders.networks.vgg import Examples, Scorer, as_input, balanced, build, save, train
from p300flow.decoders.plots.model import vote
from p300flow.decoders.scores import Scores
from p300flow.errors import InputError
from p300flow.paradigm.layout import UNKNOWN
from p300flow.spelling.decisions import EpochAverage
from p300flow.study.networks import announce_network_costs
from p300flow.study.study import Study


@pytest.mark.parametrize(
    ("name", "n_planes", "expected"),
    [("vgg16", 1, 7_746_433), ("sv16", 1, 23_883_265), ("msv16", 8, 23_883_265 + 7 * 9 * 32)],
)
def test_parameter_counts_follow_the_papers_layers(name, n_planes, expected):
    assert build(name, 150, n_planes).count_params() == expected
    assert ARCHITECTURES[name].n_parameters(150, n_planes) == expected


@pytest.mark.parametrize(("method", "each"), [("duplicate", 10), ("drop", 2)])
def test_balancing(method, each):
    places = balanced(np.arange(12) < 2, method, np.random.default_rng(0))
    assert np.bincount(places)[:2].tolist() == [each // 2] * 2
    assert len(set(places) - {0, 1}) == len(places) - each == each


def trained(seed=0, **settings):
    """On plots in which a target has a bright row."""
    targets = np.arange(24) % 3 == 0
    images = np.random.default_rng(0).integers(0, 100, (24, 1, 8, 8), np.uint8)
    images[targets, :, 3] = 255
    sides = (Examples(images, at, [0], targets[at]) for at in np.split(np.arange(24), [18]))
    keys = PaperNetworkKeys(**{"size": 8, "epochs": 2} | settings)
    return *train("sv16", *sides, keys, seed), images


def test_training_repeats_to_the_byte_and_keras_reads_the_file(tmp_path):
    files = [tmp_path / f"{n}.keras" for n in range(3)]
    for file, seed in zip(files, (1, 0, 0), strict=True):
        network, record, images = trained(seed)
        save(network, file)
    assert files[0].read_bytes() != files[1].read_bytes() == files[2].read_bytes()
    assert not record["failed"]
    outputs = keras.saving.load_model(files[2])(as_input(images)).numpy()[:, 0]
    assert outputs == pytest.approx(1 / (1 + np.exp(-Scorer(network)(images))), abs=1e-5)


def test_collapse_is_detected_and_patience_ends_it():
    _, record, _ = trained(learning_rate=1.0, epochs=9, patience=2)
    assert record["failed"] and record["validation_auc"] is None and len(record["curve"]) == 3


def test_vote_counts_each_working_channel_once_and_a_failure_spells_nothing():
    def grid(row, column, height=1):
        return {(0, 1): height * (np.eye(12)[[row]] + np.eye(12)[[6 + column]])}

    dead = {(0, 1): np.full((1, 12), FAILED)}
    channels = {"a": grid(0, 1), "b": grid(0, 2), "loud": grid(3, 2, 100), "dead": dead}
    scores = Scores(make_schedule(STANDARD, [0], 1), np.empty(0), dead, channels)
    assert vote(scores)[0, 1].tolist() == [[2, 0, 0, 1, 0, 0, 0, 1, 2, 0, 0, 0]]
    assert EpochAverage().cells(scores, [(0, 1)], 0).tolist() == [[UNKNOWN]]


def test_drivers_of_a_linear_score_are_its_terms():
    weights = np.float32([[[1, 0], [2, -1]]])
    images, usual = np.uint8([[[[4, 9], [6, 1]]]]), np.uint8([[[[1, 0], [1, 3]]]])
    found = column_drivers(lambda x: tf.reduce_sum(x * weights, (1, 2, 3)), images, usual)
    assert found.tolist() == [[3 + 10, 2]]


def test_plotnet_repeats_and_withstands_flat_channels_and_artifacts(tmp_path):
    own, test = (
        epochs_of(write_bci2000(tmp_path / "run.dat", make_run("WATER", 6, seed=seed)))
        for seed in (0, 1)
    )
    for data in (own.data, test.data):
        data[:, 0], data[5, 1] = 3, 1e30
    first, again = (PlotNet(epochs=2).fit_model(own).score(test.data) for _ in range(2))
    assert np.array_equal(first, again) and np.isfinite(first).all()
    assert auc(first, test.schedule.flashes["target"] == 1) > 0.95
    with pytest.raises(InputError, match="every channel is flat"):
        PlotNet().fit_model(replace(own, data=own.data * 0))


def test_python_api_fits_plotnet_and_spells_without_tensorflow(tmp_path):
    files = [
        write_bci2000(tmp_path / f"{t}.dat", make_run(t, 6, seed=len(t))) for t in ("WATER", "TEA")
    ]
    flashes = p300flow.epoch(p300flow.read(files[0]), "plotnet")
    keys = {
        "decisions": ["posterior_stop"],
        "folds": 2,
        "decoder_settings": {"plotnet": {"epochs": 2}},
    }
    p300flow.save(p300flow.fit(flashes, "plotnet", **keys), tmp_path / "model")
    script = (
        "import sys, p300flow\n"
        "import p300flow.decoders.networks.vgg_model\n"
        "import p300flow.decoders.plots.pngs, p300flow.decoders.plots.splits\n"
        "import p300flow.reporting.explanations\n"
        "spelled = p300flow.spell(p300flow.load(sys.argv[1]), sys.argv[2], 'posterior_stop')\n"
        "print(spelled.text, 'tensorflow' in sys.modules)"
    )
    command = [sys.executable, "-c", script, tmp_path / "model", files[1]]
    assert subprocess.check_output(command, text=True) == "TEA False\n"


def test_python_api_fits_a_network_of_plots_and_saves_it(tmp_path):
    path = write_bci2000(tmp_path / "run.dat", make_run("WATER", 4, n_channels=1, height=60))
    speller = p300flow.fit(path, "sv16", decoder_settings={"sv16": {"size": 8, "epochs": 2}})
    p300flow.save(speller, tmp_path / "model")
    assert (tmp_path / "model/networks/Fz/repetitions-4.keras").is_file()
    assert p300flow.spell(p300flow.load(tmp_path / "model"), path) == p300flow.spell(speller, path)


def test_a_costly_study_is_announced(tmp_path, capsys):
    def said(**keys):
        config = {"datasets": {"lab": {"recordings": "sheet.tsv"}}, "decoders": ["sv16"]} | keys
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
        announce_network_costs(Study([tmp_path / "config.yaml"]))
        return capsys.readouterr().err

    write_bci2000(tmp_path / "run.dat", make_run())
    (tmp_path / "sheet.tsv").write_text("subject\tpath\na\trun.dat\nb\trun.dat\n")
    assert said() == ""
    # Two subjects, three channels, four counts, and five folds beside each saved network.
    message = said(decoder_settings={"sv16": {"repetitions": [1, 2, 3, 4]}})
    assert "144 networks and keeps 24. They take about 2.3 GB" in message
