"""Differences between methods: speeds at equal accuracy, paired tests, and whom M-SVM helps."""

from collections.abc import Iterator

from p300flow.errors import counted
from p300flow.reporting.colours import Colours
from p300flow.reporting.page.blocks import Block, Cell, Line, Part, Table, Text
from p300flow.reporting.results import METHOD, Row, Tables, by, known
from p300flow.reporting.sections.cells import difference_cell, method_cell
from p300flow.reporting.speeds import OTHER_PRIOR
from p300flow.reporting.statistics import FEWEST_SUBJECTS, LEVEL
from p300flow.reporting.wording import (
    EMPTY,
    listed,
    method_name,
    number,
    p_value,
    percent,
    speed_unit,
)

_FAMILIES = {
    "fixed_accuracy": "Accuracy at all repetitions",
    "stopping_accuracy": "Accuracy when stopping early",
    "stopping_itr_with_pauses": "ITR with pauses when stopping early",
    "stopping_itr": "ITR without pauses when stopping early",
}
_MINUS = "A \N{MINUS SIGN} B"


def _ahead(row: Row) -> str:
    """Which of A and B is, if the interval of their difference leaves out zero."""
    low, high = row["difference_low"], row["difference_high"]
    return EMPTY if low is None or low <= 0 <= high else "A" if low > 0 else "B"


def speeds_table(speeds: list[Row], colours: Colours) -> Table:
    """From a group's rows of equal_accuracy.tsv."""
    rows: list[Line] = [
        [
            method_cell(row, colours),
            row["other_decision"],
            *(
                Cell(number(row[f"{side}speed"]), f"at {percent(row[f'{side}accuracy'])}")
                for side in ("", "other_")
            ),
            difference_cell(row),
            EMPTY if row["note"] else _ahead(row),
        ]
        for row in speeds
    ]
    note = (
        f"In {speed_unit(speeds[0]['measure'])}. The repetitions of a fixed decision, and the "
        "threshold of a rule that has one, are moved until the mean accuracies are equal. One is "
        "faster only if the 95% interval of the difference over subjects leaves out zero."
    )
    for reason, own in by(known(speeds, "note"), "note").items():
        pairs = listed((f"{method_name(row)} against {row['other_decision']}" for row in own), 3)
        note += f" For {pairs}, {reason}."
    if not any(row["note"] == OTHER_PRIOR for row in speeds):
        note += " Neither has a language prior here."
    header = ["A", "B, with the same decoder", "Speed of A", "Speed of B", _MINUS, "Faster"]
    return Table("Speeds at equal accuracy", header, rows, f"{note} From equal_accuracy.tsv.", 2)


def _test_line(test: Row, tested: bool, colours: Colours) -> Line:
    other = {"decoder": test["other_decoder"], "decision": test["other_decision"]}
    on_equal_terms = test["family"] == "fixed_accuracy" or test["decision"] == other["decision"]
    lead = _ahead(test) if test["significant"] and on_equal_terms else EMPTY
    return [
        method_cell(test, colours),
        method_cell(other, colours),
        difference_cell(test, 1 if "itr" in test["family"] else 100),
        str(test["n_higher"]),
        str(test["n_lower"]),
        number(test["rank_biserial"], "+z.2f"),
        *([p_value(test["p"]), p_value(test["p_bonferroni"]), lead] if tested else []),
    ]


def _family(family: str, tests: list[Row], colours: Colours) -> Part:
    tested, unit = bool(known(tests, "p")), "bit/min" if "itr" in family else "points"
    header = ["A", "B", f"{_MINUS} ({unit})", "A higher", "B higher", "Effect size r"]
    ordered = sorted(tests, key=lambda test: (test["p"] or 1, -abs(test["mean_difference"])))
    aside = f"{counted(len(tests), 'pair')}, effect sizes only"
    note = "With 95% intervals over subjects. r is the matched-pairs rank-biserial correlation."
    if family != "fixed_accuracy" and any(t["decision"] != t["other_decision"] for t in tests):
        note += (
            " Different rules stop at different accuracies, and may differ in their prior, so "
            "neither is called ahead here: see the speeds at equal accuracy."
        )
    if tested:
        header += ["p", "p, Bonferroni", "Ahead"]
        n_found = sum(bool(test["significant"]) for test in tests)
        aside = f"{n_found} of {counted(len(tests), 'pair')} significant after correction"
        n_subjects = max(test["n_subjects"] for test in tests)
        if len(tests) * 2 ** (1 - n_subjects) >= LEVEL:
            aside += f"; with {n_subjects} subjects none can be"
            note += " The config key reference_methods makes the pairs fewer."
    rows = [_test_line(test, tested, colours) for test in ordered]
    table = Table("", header, rows, f"{note} From paired_tests.tsv.", labels=2)
    return Part(_FAMILIES[family], [table], folded=True, aside=aside)


def _split_table(split: list[Row], colours: Colours) -> Table:
    rows = [
        [
            method_cell(effects[0], colours),
            *(
                Cell(
                    f"{row['n_subjects']} ({row['share']:.0%})",
                    f"{percent(row['accuracy'])} → {percent(row['msvm_accuracy'])}",
                )
                if row["n_subjects"]
                else EMPTY
                for row in effects
            ),
        ]
        for effects in by(split, *METHOD).values()
    ]
    note = (
        "Subjects in each class, with their mean accuracy under the standard SVM → under msvm. "
        "From msvm_split.tsv."
    )
    header = ["Against", "Helped", "Harmed", "Unchanged"]
    return Table("Whom M-SVM helps and harms", header, rows, note)


def paired_blocks(own: Tables, colours: Colours) -> Iterator[Block]:
    """From one sample's rows of msvm_split.tsv and paired_tests.tsv."""
    if own["msvm_split"]:
        yield _split_table(own["msvm_split"], colours)
    if not (tests := own["paired_tests"]):
        return
    n_subjects = max(test["n_subjects"] for test in tests)
    text = (
        f"Two-sided exact Wilcoxon signed-rank tests over {n_subjects} subjects, with Bonferroni's "
        f"correction within each list, at {LEVEL}."
        if known(tests, "p")
        else f"Too few subjects for a test, so no p-value is given: a Wilcoxon test needs "
        f"{FEWEST_SUBJECTS} to reach {LEVEL}, and this has {n_subjects}."
    )
    families = by(tests, "family") if n_subjects > 1 else {}
    if "stopping_itr_with_pauses" in families:
        del families["stopping_itr"]
    yield Part(
        "Paired tests", [Text(text), *(_family(f, own, colours) for f, own in families.items())]
    )
