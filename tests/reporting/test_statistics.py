import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from p300flow.reporting.comparisons import Sample, everyone, msvm_split, paired_tests
from p300flow.reporting.results import Group, final_rows
from p300flow.reporting.statistics import (
    auc_p,
    guessing_p,
    mean_interval,
    mean_row,
    share_interval,
    signed_ranks,
)
from p300flow.study.settings.config import Config


def finals(dataset="d", **accuracies):
    return [
        {"dataset": dataset, "subject": str(subject), "decoder": decoder, "decision": "osbf"}
        | {"stops": False, "accuracy": accuracy, "n_characters": 20, "repetitions": 10}
        | {"protocol": "test"}
        for decoder, own in accuracies.items()
        for subject, accuracy in enumerate(own)
    ]


def test_signed_ranks_of_a_case_worked_by_hand():
    # Without the zero, the sizes .05 .05 .1 .1 .15 .2 .3 rank 1.5 1.5 3.5 3.5 5 6 7. The one
    # negative has 1.5. Of the 128 signings, three have a negative sum of 1.5 or less.
    found = signed_ranks([0.9 - 0.85, 0.1 - 0.15, 0.1, 1 - 0.9, 0.15, 0.2, 0.3, 0])
    assert (found.n_higher, found.n_lower, found.statistic) == (6, 1, 1.5)
    assert found.p == pytest.approx(2 * 3 / 128)
    assert found.rank_biserial == pytest.approx((26.5 - 1.5) / 28)


@given(st.lists(st.integers(-4, 4).filter(bool), min_size=2, max_size=6))
def test_signed_ranks_with_ties_equal_scipys_permutations(differences):
    expected = stats.wilcoxon(differences, method=stats.PermutationMethod())
    found = signed_ranks(differences)
    assert (found.statistic, found.p) == pytest.approx((expected.statistic, expected.pvalue))


def test_signed_ranks_of_many_subjects_and_of_none():
    differences = np.random.default_rng(0).normal(0.3, 1, 45)
    assert signed_ranks(differences).p == pytest.approx(
        stats.wilcoxon(differences, method="exact").pvalue
    )
    assert (signed_ranks([0, 0]).p, signed_ranks([0, 0]).rank_biserial) == (1, 0)


def test_intervals_and_chance_equal_scipys():
    values = [0.5, 0.6, 0.65, 0.8]
    assert mean_interval(values) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )
    assert mean_interval([0.1, 0.9], highest=1) == (0, 1)
    for right in (0, 7, 11):
        test = stats.binomtest(right, 11, 1 / 36, alternative="greater")
        wilson = stats.binomtest(right, 11).proportion_ci(method="wilson")
        assert share_interval(right / 11, 11) == pytest.approx(tuple(wilson), abs=1e-12)
        assert guessing_p(right / 11, 11, 36) == pytest.approx(test.pvalue)
    targets, others = np.random.default_rng(0).normal([[0.4], [0]], 1, (2, 40))
    test = stats.mannwhitneyu(targets[:20], others, False, "greater", method="asymptotic")
    assert auc_p(test.statistic / 800, 60, 20) == pytest.approx(test.pvalue)


def test_bonferroni_counts_the_pairs_that_are_tested():
    base = np.linspace(0.5, 0.7, 8)
    sample = Sample({}, finals(a=base, b=base + 0.1, c=base + 0.2))
    every = list(paired_tests(sample, []))
    assert [test["p_bonferroni"] for test in every] == pytest.approx([3 * 2 / 256] * 3)
    against = list(paired_tests(sample, [("c", "osbf")]))
    assert [(t["decoder"], t["other_decoder"], t["mean_difference"]) for t in against] == [
        ("c", "a", 0.2),
        ("c", "b", 0.1),
    ]
    assert against[0]["p_bonferroni"] == pytest.approx(2 * 2 / 256) and against[0]["significant"]


def test_a_difference_has_the_interval_of_scipys_paired_test():
    first, second = [0.9, 0.8, 0.85, 0.6], [0.95, 0.7, 0.9, 0.8]
    (test,) = paired_tests(Sample({}, finals(a=first, b=second)), [])
    expected = stats.ttest_rel(first, second).confidence_interval()
    assert (test["difference_low"], test["difference_high"]) == pytest.approx(expected)


def test_five_subjects_get_an_effect_size_and_no_p_value():
    (test,) = paired_tests(Sample({}, finals(a=[0.9] * 5, b=[0.5] * 6)), [])
    assert (test["n_subjects"], test["rank_biserial"]) == (5, 1)
    assert test["p"] is test["p_bonferroni"] is test["significant"] is None
    assert "too few subjects" in test["note"]


def test_msvm_split_of_bianchis_als_subjects():
    # Their Table 13, OSBF; the expected classes are read off those two columns.
    standard = [0.9, 0.9, 0.95, 0.95, 1, 1, 1, 1]
    sample = Sample({}, finals(svm_l2=standard, msvm=[0.95, 1, 0.9, 0.95, 1, 1, 1, 1]))
    found = [[row[c] for c in ("share", "accuracy", "msvm_accuracy")] for row in msvm_split(sample)]
    assert np.allclose(found, [[0.25, 0.9, 0.975], [0.125, 0.95, 0.9], [0.625, 0.99, 0.99]])


def test_pooling_counts_a_subject_once_and_leaves_out_what_is_not_recorded():
    def group(dataset, accuracies, simulated=False, control=None):
        tables = {
            "accuracy": [
                r | {"condition": "", "block_accuracy": 0} for r in finals(dataset, a=accuracies)
            ]
        }
        return Group(dataset, "", "test", [{"simulated": simulated, "control": control}], tables)

    own = [
        group("x", [0.2]),
        group("x", [0.4]),
        group("x", [0], control="c"),
        group("s", [1], True),
    ]
    assert list(everyone(own)) == []
    (sample,) = everyone([*own, group("y", [0.9])])
    values = sample.values(False, "accuracy")
    assert values["a", "osbf"] == pytest.approx({("x", "0"): 0.3, ("y", "0"): 0.9})


def test_one_long_character_does_not_stand_for_a_text():
    row = finals(a=[1])[0] | {"condition": ""}
    curve = [row | {"repetitions": r, "n_characters": n} for r, n in ((3, 10), (8, 9), (15, 1))]
    assert [final["repetitions"] for final in final_rows({"accuracy": curve})] == [8]


def test_subjects_who_agree_make_no_short_text_certain():
    mean = mean_row(finals(a=[1, 1]))
    wilson = stats.binomtest(40, 40).proportion_ci(method="wilson")
    assert (mean["accuracy_low"], mean["accuracy_high"]) == pytest.approx(tuple(wilson))
    (test,) = paired_tests(Sample({}, finals(a=[1, 1], b=[0.95, 0.95])), [])
    assert test["difference_low"] is test["difference_high"] is None


def test_a_mean_is_empty_if_a_subject_lacks_the_measure():
    first, second = finals(a=[0.5, 1])
    mean = mean_row([first | {"itr_with_pauses": 9}, second | {"itr_with_pauses": None}])
    assert (mean["accuracy"], mean["itr_with_pauses"], mean["n_characters"]) == (0.75, None, 40)


def test_a_reference_must_be_among_the_methods():
    given = {"datasets": {"d": {"recordings": "s.tsv"}}, "decoders": ["msvm"]}
    with pytest.raises(ValueError, match="`osbf`, which this study does not run"):
        Config(**given, reference_methods=[{"decoder": "msvm", "decision": "osbf"}])
