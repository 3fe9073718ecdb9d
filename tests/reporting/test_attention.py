import pytest

from p300flow.decoders.networks.vgg_model import failures
from p300flow.paradigm.layout import lacks_levels
from p300flow.reporting.attention import blink_notices, speller_notices


def notices(right=None, n=20, control=None, **tables):
    names = {
        "dataset": "d",
        "subject": "s",
        "condition": "c",
        "decision": "dv_avg",
        "repetitions": 5,
    }
    accuracy = [
        names | {"decoder": decoder, "accuracy": count / n, "n_characters": n}
        for decoder, count in (right or {}).items()
    ]
    tables = {"accuracy": accuracy, "auc": [], "lost_flashes": [], "warnings": []} | tables
    unit = {"tables": tables, "n_symbols": 36, "control": control, "expects_chance": bool(control)}
    return [(notice.kind, notice.text) for notice in speller_notices(unit)]


def test_chance():
    # Guessing among 36 gets 3 or more of 20 right 1.7% of the time, and 4 or more 0.2%.
    assert notices({"blda": 4}) == notices({"blda": 1}, n=1) == []
    assert notices({"blda": 20, "msv16": 3}) == [
        (
            "At chance",
            "not clearly better than guessing with msv16 (at best 15.0% of 20 characters)",
        )
    ]
    area = {"decoder": "blda", "auc": 0.52, "n_flashes": 600, "n_targets": 100}
    assert [kind for kind, _ in notices(auc=[area])] == ["At chance"]


def test_a_control_is_noticed_only_if_it_spells():
    assert notices({"blda": 1}, control="shuffled") == []
    assert notices({"blda": 9}, control="shuffled")[0][0] == "Control above chance"


def test_a_label_in_doubt_is_named_though_the_subject_spells():
    row = {"split": "train", "file": "a.fif", "left_out": False, "flag": "nowhere", "truth": "L"}
    rows = [
        row | {"character_in_file": 3, "flag": "elsewhere", "points_to": "Y"},
        row | {"character_in_file": 4, "points_to": ""},
        row | {"character_in_file": 5, "flag": None, "left_out": True},
    ]
    ((kind, text),) = notices({"blda": 17}, flagged_characters=rows)
    assert kind == "Label in doubt" and "3 (L) points to Y and 4 (L) points nowhere. " in text
    assert notices(control="shuffled", flagged_characters=rows) == []


def test_flashes_lost_to_two_decoders_count_once():
    lost = [{"split": "test", "decoders": d, "reason": "artifact", "n_flashes": 3} for d in "aab"]
    assert notices(lost_flashes=lost) == [("Lost flashes", "6 flashes in the test (artifact)")]


@pytest.mark.parametrize(
    ("warning", "kind"),
    [
        ("a.dat: channel Cz is flat", "Flat channel"),
        ("a.dat: channel Cz is NaN throughout, and counts as flat", "Flat channel"),
        (*failures([{"channel": "Cz", "repetitions": 5, "failed": True}]), "Collapsed network"),
        ("osbf: the score vector is not proved optimal (gap 0.1)", "Unproved score vector"),
        (lacks_levels("osbf"), "Method left out"),
        ("my flat.dat: the notch was skipped, as its rate is too low", "Warning"),
    ],
)
def test_warnings_are_sorted_by_kind(warning, kind):
    rows = [{"decoders": decoder, "warning": warning} for decoder in ("blda", "msvm")]
    ((found, text),) = notices(warnings=rows)
    assert found == kind and warning in text


@pytest.mark.parametrize(("accuracy", "kinds"), [(0.75, ["At chance"]), (0.8, [])])
def test_a_blink_model_must_beat_the_commonest_class(accuracy, kinds):
    cells = [{"model": "mlp", "label": label, "n_windows": n} for label, n in (("0", 15), ("1", 5))]
    tables = {"blinks": [{"model": "mlp", "accuracy": accuracy}], "blink_confusion": cells}
    found = blink_notices({"tables": tables | {"blink_quality": []}})
    assert [notice.kind for notice in found] == kinds
