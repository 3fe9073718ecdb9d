"""Checkerboard, RSVP and idle stretches, from simulation to the report and a model that spells."""

import pytest
from studies import StudyFolder

import p300flow

TEXTS = {"subjects": {"a": 16}, "train_text": "WATER5", "test_text": "TEA", "repetitions": 6}
DESIGNS = {
    "checkerboard": TEXTS | {"design": "checkerboard"},
    "rsvp": TEXTS | {"design": "rsvp", "repetitions": 12},
    "idle": TEXTS | {"train_text": "WA∅TER5", "test_text": "T∅EA"},
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("designs"))
    study.configure(
        datasets={name: {"simulate": own} for name, own in DESIGNS.items()},
        decoders=["blda", "msvm", "hist"],
        decisions=["dv_avg", "osbf", "posterior_stop"],
        folds=2,
        report=True,
    )
    study.run()
    return study


def test_each_design_is_spelled_and_idle_is_no_error(study):
    spelled = study.table("spelled").query("decoder == 'blda' and decision == 'dv_avg'")
    assert dict(zip(spelled.dataset, spelled.truth, strict=True)) == {
        name: own["test_text"] for name, own in DESIGNS.items()
    }
    last = study.table("accuracy").query("decoder == 'blda'").groupby("dataset").last()
    assert set(last.accuracy) == {1} and set(last.n_characters) == {3}
    assert last.repetitions.to_dict() == {"checkerboard": 6, "idle": 6, "rsvp": 12}


def test_methods_on_levels_are_left_out_with_the_reason(study):
    methods = study.table("spelled").groupby("dataset")[["decoder", "decision"]].agg(set)
    assert methods.decoder.rsvp == {"blda"} and "osbf" not in methods.decision.checkerboard
    assert methods.decoder.idle == {"blda", "msvm", "hist"} and "osbf" in methods.decision.idle
    page = (study.folder / "results" / "report.html").read_text()
    for method in ("msvm", "hist", "osbf"):
        assert f"{method} is left out: it is defined on whole repetitions" in page
    with pytest.raises(p300flow.InputError, match="msvm is left out"):
        p300flow.load(study.folder / "results/rsvp/a/default/models/msvm")


@pytest.mark.parametrize("name", DESIGNS)
def test_their_models_spell(study, name):
    unit = study.folder / "results" / name / "a" / "default"
    (recording,) = unit.glob("simulated/test.*")
    spelled = p300flow.spell(p300flow.load(unit / "models" / "blda"), recording)
    pairs = zip(DESIGNS[name]["test_text"], spelled.text, strict=True)
    assert spelled.simulated and all(true in (symbol, "∅") for true, symbol in pairs)


def test_real_random_groups_are_spelled_by_cross_validation(data, tmp_path):
    study = StudyFolder(tmp_path)
    study.configure({"recordings": str(data / "field" / "groups" / "recordings.tsv")})
    study.run()
    (row,) = study.table("spelled").itertuples()
    assert (row.protocol, row.truth) == ("cv", "264SI")
    assert sum(a != b for a, b in zip(row.spelled, "264SI", strict=True)) <= 1
