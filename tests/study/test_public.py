"""Public sets by name, on generated files in their layouts."""

import shutil

import pytest
import yaml
from builders import text_of
from layouts import write_public_set

from p300flow.errors import InputError
from p300flow.recordings.load import load
from p300flow.study.settings.public import PUBLIC_SETS
from p300flow.study.study import Study


def study_of(folder, /, **dataset):
    (folder / "config.yaml").write_text(yaml.safe_dump({"datasets": {"set": dataset}}))
    return Study([folder / "config.yaml"])


def spelled(unit, split):
    loaded = [load(r.path, {}, r.text, r.characters, r.runs)[1] for r in unit.rows_of(split)]
    return " ".join(text_of(one.without_lone_blocks()) for one in loaded)


@pytest.mark.parametrize(
    ("name", "subject", "train", "test", "pause_s"),
    [
        ("als", "A03", "2BACI5ROSEZUPPA", "GATTOMENTEVIOLAREBUS", 8),
        ("bnci2014_009", "A10", "ABCDEFGHIJKL", "SPELLS", 7.25),
        ("guger", "s10", "LUKAS", "WATER", None),
        ("amuse", "kw", "CALIBR", "HI_THERE", 18.25),
        ("centerspeller", "saf", "CALIBR", "HI_THERE", 8.25),
        ("mvep", "ibq", "CALIBR", "HI_THERE", 11.7),
        ("akimpech", "MoMR", "CALOR CARINO SUSHI", "HOLA", 4),
    ],
)
def test_splits_and_timing(tmp_path, name, subject, train, test, pause_s):
    write_public_set(tmp_path / "copy" / "any", name, subject)
    if name == "akimpech":
        (tmp_path / "copy" / "texts.tsv").write_text(
            "path\ttext\nany/MoMR/MoMR003/MoMRS003R01.dat\tHOLA"
        )
    study = study_of(tmp_path, public=name.upper(), folder="copy")
    (unit,) = study.units.values()
    assert (unit.subject, spelled(unit, "train"), spelled(unit, "test")) == (subject, train, test)
    assert study.config.datasets["set"].pause_s == pause_s


def test_the_competitions_texts():
    texts = {name: [p.text for p in PUBLIC_SETS[name].parts] for name in PUBLIC_SETS}
    assert [len(text) for text in texts["competition3"]] == [0, 100, 100]
    assert (len("".join(texts["competition2"][:11])), len("".join(texts["competition2"][11:]))) == (
        42,
        31,
    )


def test_real_copies_and_what_they_lack(tmp_path, data, caplog):
    (unit,) = study_of(tmp_path, public="competition2", folder=str(data)).units.values()
    assert (spelled(unit, "train"), spelled(unit, "test")) == ("CAT DOG HAT HAT", "HAM PIE")
    units = study_of(
        tmp_path, public="guger", folder=str(data / "guger"), subjects=["s1", "s8"]
    ).units
    assert [spelled(unit, "test") for unit in units.values()] == ["WATER"]
    assert "lacks AAS010R03.mat" in caplog.text and "lacks s1;" in caplog.text


@pytest.mark.parametrize(
    ("dataset", "cause"),
    [
        ({"public": "alls"}, "no public set `alls`. Choose from: competition2"),
        ({"public": "als", "subjects": ["A09"]}, 'no subject "A09"'),
        ({"public": "akimpech"}, "no download.*akimpech.izt"),
        ({"public": "als", "folder": "nowhere"}, "holds no file of BNCI 008-2014.*A01.mat"),
        ({"public": "als", "mirror": "/data"}, "an http"),
        ({"recordings": "a.tsv", "subjects": ["a"]}, "are for a `public` set"),
    ],
)
def test_errors(tmp_path, dataset, cause):
    with pytest.raises(InputError, match=cause):
        study_of(tmp_path, **dataset)


def test_two_copies_are_ambiguous(tmp_path):
    write_public_set(tmp_path / "a", "guger", "s1")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    with pytest.raises(InputError, match="both .*a/s1.mat and .*b/s1.mat"):
        study_of(tmp_path, public="guger", folder=".")
