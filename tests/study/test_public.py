"""Public sets by name, on generated files in their layouts."""

import shutil
import statistics

import pytest
import yaml
from builders import text_of
from layouts import write_public_set

from p300flow.errors import InputError
from p300flow.files.storage import sha256
from p300flow.recordings.load import load
from p300flow.study.public import checksum_fault
from p300flow.study.settings.public import PUBLIC_SETS
from p300flow.study.settings.public_sums import SUMS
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
        ("als", "A03", "2BACI5ROSEZUPPA", "GATTOMENTEVIOLAREBUS", 3),
        ("bnci2014_009", "A10", "ABCDEFGHIJKL", "SPELLS", 3),
        ("guger", "s10", "LUKAS", "WATER", 3),
        # Both steps count: 2 s and 4 s from onset to onset, less a flash interval of 0.2 s each.
        ("amuse", "kw", "CALIBR", "HI_THERE", 5.6),
        ("centerspeller", "saf", "CALIBR", "HI_THERE", 5.6),
        ("mvep", "ibq", "CALIBR", "HI_THERE", 5.6),
        ("akimpech", "MoMR", "CALOR CARINO SUSHI", "HOLA", 3),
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
    row = unit.rows_of("test")[0]
    measured = load(row.path, {}, row.text, row.characters, row.runs)[1].pauses_s
    assert study.config.datasets["set"].pause_s is None
    assert statistics.median(measured) == pytest.approx(pause_s)


def test_every_file_of_a_bnci_set_has_a_sum():
    assert {name: len(sums) for name, sums in SUMS.items() if name in ("als", "amuse")} == {
        "als": 8,
        "amuse": 21,
    }
    for name, sums in SUMS.items():
        public = PUBLIC_SETS[name]
        assert set(sums) == {public.parts[0].file.format(own) for own in public.subjects}


def test_real_files_have_their_published_sums(data):
    for path in (data / "guger").glob("*.mat"):
        assert checksum_fault("guger", path, sha256(path)) is None
    assert SUMS["guger"]["s1.mat"] in checksum_fault("guger", path.with_stem("S1"), sha256(path))


def test_bigp3bci_has_a_condition_for_each_tested_paradigm(tmp_path, caplog):
    names = "A_01 CB_Train01, A_01 CB_Test06, A_01 RC_Train01, A_01 RC_Test06, B_02 CB_Test01"
    names += ", D_09 RC_Train01, D_09 Dyn_Test01, D_09 DynBigram_Test01, S1_03 CB_Train01"
    for subject, run in map(str.split, names.split(",")):
        for hidden in ("", "._"):
            (tmp_path / f"{hidden}{subject}_SE001_{run}.edf").write_text(run)

    def rows(**keys):
        units = study_of(tmp_path, public="bigP3BCI", folder=".", **keys).units.values()
        return {(u.subject, u.condition): sorted(r.path.read_text() for r in u.rows) for u in units}

    assert rows() == {
        ("A_01", "CB"): ["CB_Test06", "CB_Train01"],
        ("A_01", "RC"): ["RC_Test06", "RC_Train01"],
        ("D_09", "Dyn"): ["Dyn_Test01", "RC_Train01"],
        ("D_09", "DynBigram"): ["DynBigram_Test01", "RC_Train01"],
        ("S1_03", "CB"): ["CB_Train01"],
    }
    assert {subject for subject, _ in rows(subjects=["StudyD", "S1_03", "F"])} == {"D_09", "S1_03"}
    assert "lacks calibration files of B_02" in caplog.text and "lacks F;" in caplog.text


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
