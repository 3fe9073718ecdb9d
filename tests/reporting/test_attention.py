import pytest

from p300flow.reporting.attention import blink_notices, speller_notices
from p300flow.reporting.protocols import Protocol


def notices(right=None, n=20, control=None, **tables):
    names = {
        "dataset": "d",
        "subject": "s",
        "condition": "c",
        "protocol": "test",
        "decision": "dv_avg",
        "repetitions": 5,
    }
    accuracy = [
        names | {"decoder": decoder, "accuracy": count / n, "n_characters": n}
        for decoder, count in (right or {}).items()
    ]
    tables = {"accuracy": accuracy, "auc": [], "lost_flashes": [], "warnings": []} | tables
    unit = {"tables": tables, "n_symbols": 36, "control": control, "expects_chance": bool(control)}
    found = speller_notices(unit | {"protocols": ["test"]}, {"test": Protocol("test", "on tests")})
    return [(notice.kind, notice.text) for notice in found]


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
    # The tuned decoder a has two epochs files, and both lose the flashes of character 2.
    loss = {"split": "test", "file": "a.dat", "reason": "artifact", "n_flashes": 3}
    places = [("a", 1), ("a", 2), ("a", 2), ("b", 1)]
    lost = [loss | {"decoders": name, "character": character} for name, character in places]
    assert notices(lost_flashes=lost) == [("Lost flashes", "6 flashes in the test (artifact)")]


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("shared_recording", "Shared recording"),
        ("flat_channel", "Flat channel"),
        ("collapsed_network", "Collapsed network"),
        ("unproved_score_vector", "Unproved score vector"),
        ("method_left_out", "Method left out"),
        ("protocol_left_out", "Protocol left out"),
        ("skipped_notch", "Warning"),
        ("", "Warning"),
    ],
)
def test_warnings_are_sorted_by_their_code_and_not_by_their_words(code, kind):
    warning = "channel Cz is flat"
    rows = [{"decoders": name, "warning": warning, "code": code} for name in ("blda", "msvm")]
    ((found, text),) = notices(warnings=rows)
    assert found == kind and warning in text


@pytest.mark.parametrize(
    ("decoders", "shown"),
    [("", "mine was slow"), ("mine", "mine was slow"), ("in", "mine was slow (in)")],
)
def test_a_warning_names_its_decoders_once(decoders, shown):
    row = {"decoders": decoders, "warning": "mine was slow", "code": "other"}
    assert notices(warnings=[row]) == [("Warning", shown)]


@pytest.mark.parametrize(("accuracy", "kinds"), [(0.75, ["At chance"]), (0.8, [])])
def test_a_blink_model_must_beat_the_commonest_class(accuracy, kinds):
    cells = [{"model": "mlp", "label": label, "n_windows": n} for label, n in (("0", 15), ("1", 5))]
    tables = {"blinks": [{"model": "mlp", "accuracy": accuracy}], "blink_confusion": cells}
    found = blink_notices({"tables": tables | {"blink_quality": []}})
    assert [notice.kind for notice in found] == kinds
