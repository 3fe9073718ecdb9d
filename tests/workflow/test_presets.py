"""Each paper's study, end to end, on small generated files in its sets' own layouts."""

import shutil
import zipfile

import pytest
import yaml
from layouts import write_public_set
from servers import serving
from studies import StudyFolder

from p300flow.cli.main import main
from p300flow.study.config import load_config


@pytest.fixture
def study(tmp_path):
    return StudyFolder(tmp_path / "study")


def init(study, preset, *copies, **changes):
    """No set is left with its real address."""
    assert main(["init", str(study.folder), *map(str, copies), "--preset", preset]) == 0
    path, more = study.folder / "config.yaml", study.folder / "more.yaml"
    more.write_text(yaml.safe_dump({"report": False} | changes))
    config = load_config([path, more])
    assert all(dataset.folder or dataset.mirror for dataset in config.datasets.values())
    return config, ("--configfile", "more.yaml")


def assert_each_published_figure_has_a_row(study, config):
    names = ("accuracy", "stopping")
    keys = ["dataset", "decoder", "decision"]
    have = {tuple(row) for name in names for row in study.table(name)[keys].to_numpy()}
    for name, dataset in config.datasets.items():
        figures = {(name, one.decoder, one.decision) for one in dataset.published if one.decoder}
        assert figures and figures <= have


def test_bianchi(study, tmp_path):
    subjects = {"als": "A01", "bnci2014_009": "A01", "akimpech": "ACS"}
    subjects |= {"amuse": "kw", "centerspeller": "iac", "mvep": "fat"}
    for name, subject in subjects.items():
        write_public_set(tmp_path / "copies" / name, name, subject)
    config, files = init(study, "bianchi", tmp_path / "copies")
    study.run(*files)
    assert_each_published_figure_has_a_row(study, config)
    spelled = study.table("spelled").query("decoder == 'msvm' and decision == 'dv_avg'")
    assert dict(zip(spelled.dataset, spelled.spelled, strict=True)) == {
        "als": "GATTOMENTEVIOLAREBUS",
        "bnci2014_009": "SPELLS",
        "akimpech": "HOLA",
    } | dict.fromkeys(["amuse", "centerspeller", "mvep"], "HI_THERE")
    # 30 symbols, right after 3 repetitions of 12 flashes 0.2 s apart, and gaps of 2 s and 4 s.
    mvep = study.table("accuracy").query("dataset == 'mvep' and repetitions == 3 and accuracy == 1")
    assert mvep.itr_with_pauses.iloc[0] == pytest.approx(4.9069 * 60 / (7.2 + 1.8 + 3.8), rel=1e-3)


def test_perseh_with_a_download_that_is_made_once(study, tmp_path):
    write_public_set(tmp_path / "files", "competition3", "B")
    with zipfile.ZipFile(tmp_path / "BCI_Comp_III_Wads_2004.zip", "w") as archive:
        for path in (tmp_path / "files").iterdir():
            archive.write(path, f"BCI_Comp_III_Wads_2004/{path.name}")
    with serving(tmp_path) as server:
        source = {"competition3": {"mirror": server.address, "subjects": ["B"]}}
        config, files = init(study, "perseh", datasets=source)
        jobs = study.run(*files)
        assert (jobs["download"], jobs["unpack"]) == (1, 2) and "Cite: Blankertz" in study.output
        assert_each_published_figure_has_a_row(study, config)
        assert study.table("accuracy").query("n_characters == 100").accuracy.min() > 0.9
        assert not study.run(*files, "-n")
        shutil.rmtree(study.folder / "results")
        assert {"epoch", "download", "unpack"} & set(study.run(*files, "-n", "-F")) == {"epoch"}
    assert len(server.requests) == 1


def test_ail(study, tmp_path):
    write_public_set(tmp_path, "als", "A08")
    small = {"size": 8, "epochs": 1, "preprocessing": {"channels": ["PO8"]}}
    levels = {"repetitions": [2]}
    with serving(tmp_path) as server:
        config, files = init(
            study,
            "ail",
            datasets={"als": {"mirror": server.address, "subjects": ["A08"]}},
            decoder_settings=dict.fromkeys(["vgg16", "sv16", "msv16"], small | levels)
            | {"hist": levels},
            controls={"shuffled": {"subjects": []}},
            plots={"pngs": "none", "explain": []},
        )
        study.run(*files)
    assert_each_published_figure_has_a_row(study, config)
    assert set(study.table("spelled").truth) == {"GATTOMENTEVIOLAREBUS"}


def test_rusanu(study):
    few = {"blinks": {"headset": {"simulate": {"train_recordings": 1}}}}
    one = {"hidden": 20, "activation": "tanh", "output": "softmax", "cost": "cross_entropy"}
    _, files = init(study, "rusanu", **few, blink_settings={"mlp": one | {"max_iterations": 20}})
    study.run(*files)
    space = load_config([study.folder / "config.yaml"]).blink_settings.mlp
    assert [len(getattr(space, key)) for key in one] == [7, 3, 2, 2] and max(space.hidden) == 500
    assert study.table("blink_mixtures").test_accuracy.notna().all()
    assert len(study.table("blink_mixtures")) == 50
    assert study.table("blinks").query("protocol == 'test'").accuracy.item() > 0.5
