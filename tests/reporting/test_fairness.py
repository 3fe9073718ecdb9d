"""Summaries choose nothing on test characters, and speeds are compared on equal terms."""

import pytest
from scipy import stats

from p300flow.reporting.protocols import Protocol
from p300flow.reporting.results import Group
from p300flow.reporting.sections.overview import speller_headline
from p300flow.reporting.sections.paired import speeds_table
from p300flow.reporting.speeds import NOT_REACHED, OTHER_PRIOR, equal_accuracy
from p300flow.reporting.summary import summarise

COLOURS = {"blda": "k"}


def row(decision, repetitions, accuracy, speed, subject="a", **more):
    return {
        "dataset": "lab",
        "subject": subject,
        "condition": "c",
        "protocol": "test",
        "decoder": "blda",
        "decision": decision,
        "repetitions": repetitions,
        "n_characters": 6,
        "accuracy": accuracy,
        "block_accuracy": accuracy,
        "itr": 99,
        "itr_with_pauses": speed,
    } | more


def group(**tables):
    unit = {"control": None, "simulated": False, "anchor": "a"}
    empty = {"accuracy": [], "stopping": [], "thresholds": []}
    return Group("lab", "c", "test", [unit], empty | tables)


def summary(accuracy, stopping=(), **options):
    tables = {"accuracy": accuracy, "stopping": stopping, "spelled": accuracy}
    tables |= {"auc": [], "lost_flashes": [], "warnings": []}
    text = summarise(tables, [], "t", {"test": Protocol("test", "on tests")}, **options)
    return [line.split() for line in text.splitlines()]


def test_no_long_character_stands_for_a_text_in_the_summary():
    curve = [row("dv_avg", r, r / 4, 9, n_characters=n) for r, n in ((1, 6), (2, 4), (3, 1))]
    # Wilson's interval of 2 in 4.
    assert summary(curve)[2] == [
        "blda",
        "dv_avg",
        "test",
        "1",
        "0.500",
        "0.150-0.850",
        "2.0",
        "9.0",
    ]


def test_a_long_summary_leads_with_the_first_or_the_reference_and_not_the_fastest():
    fixed, rules = [row("dv_avg", 5, 1, 9)], [row(f"rule{n}", 2, 1, n) for n in range(1, 13)]
    for references, rule in (([], "rule1"), ([("blda", "rule7")], "rule7")):
        lines = summary(fixed, rules, references=references)
        assert [line[1] for line in lines if "test" in line] == ["dv_avg", rule]


@pytest.mark.parametrize(
    ("speed", "tile"), [(20, ("ITR with pauses", "20.0")), (None, ("ITR without pauses", "99.0"))]
)
def test_the_headline_has_the_pauses_or_says_that_it_has_not(speed, tile):
    own = group(
        accuracy=[row("dv_avg", 5, 0.5, 9), row("osbf", 5, 1, 12)],
        stopping=[row("sbf_stop", 3, 0.5, speed), row("osbf_stop", 2, 1, 30)],
    )
    tiles = speller_headline(own, [], COLOURS).tiles
    assert [(one.label, one.value) for one in tiles] == [("Accuracy", "50.0%"), tile]


def curves(decision, column, points):
    """`points` has the accuracy and each subject's speed at each setting."""
    return [
        row(decision, 1, accuracy, speed, subject) | {column: setting}
        for setting, (accuracy, *speeds) in points.items()
        for subject, speed in zip("abc", speeds, strict=True)
    ]


FIXED = curves(
    "dv_avg", "repetitions", {1: (0.5, 8, 8, 8), 2: (0.8, 20, 16, 12), 3: (1, 16, 12, 16)}
)


@pytest.mark.parametrize(("speeds", "faster"), [((22, 19, 17), "A"), ((22, 19, 11), "\u2013")])
def test_speeds_are_read_off_at_equal_accuracy(speeds, faster):
    # An accuracy of .85 lies a quarter of the way from two repetitions to three.
    own = group(accuracy=FIXED, stopping=curves("osbf_stop", "repetitions", {2: (0.85, *speeds)}))
    (found,) = equal_accuracy(own, with_prior=["posterior_stop"])
    expected = stats.ttest_rel(speeds, [19, 15, 13]).confidence_interval()
    assert (found["other_accuracy"], found["other_speed"]) == pytest.approx((0.85, 47 / 3))
    assert (found["difference_low"], found["difference_high"]) == pytest.approx(expected)
    assert speeds_table([found], COLOURS).rows[0][-1] == faster


def test_an_accuracy_that_the_other_never_reaches_is_not_compared():
    stopping = curves("osbf_stop", "repetitions", {2: (0.9, 20, 21, 22)})
    (found,) = equal_accuracy(group(accuracy=FIXED[:6], stopping=stopping), with_prior=[])
    assert (found["note"], found["mean_difference"]) == (NOT_REACHED, None)


def test_a_prior_that_only_one_rule_has_gives_it_no_lead():
    def sweep(speed):
        speeds = (speed - 1, speed, speed + 1)
        return curves("posterior_stop", "threshold", {0.5: (0.6, *speeds), 0.9: (1, *speeds)})

    tables = {"accuracy": FIXED, "stopping": sweep(50)[3:], "thresholds": sweep(50)}
    (found,) = equal_accuracy(group(**tables), with_prior=["posterior_stop"])
    assert found["note"] == OTHER_PRIOR and speeds_table([found], COLOURS).rows[0][-1] != "A"
    (found,) = equal_accuracy(
        group(**tables, thresholds_without_prior=sweep(30)), ["posterior_stop"]
    )
    assert (found["note"], found["speed"]) == (None, pytest.approx(30))
