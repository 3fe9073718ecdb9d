"""Paired tests, and the subjects whom M-SVM helps and harms."""

from collections.abc import Iterator

from p300flow.errors import counted
from p300flow.reporting.colours import Colours
from p300flow.reporting.page.blocks import Block, Cell, Part, Table, Text
from p300flow.reporting.results import METHOD, Row, Tables, by, known
from p300flow.reporting.sections.cells import method_cell
from p300flow.reporting.statistics import FEWEST_SUBJECTS, LEVEL
from p300flow.reporting.wording import EMPTY, number, p_value, percent

_FAMILIES = {
    "fixed_accuracy": "Accuracy at all repetitions",
    "stopping_accuracy": "Accuracy when stopping early",
    "stopping_itr": "ITR when stopping early",
}


def _family(family: str, tests: list[Row], colours: Colours) -> Part:
    tested, is_itr = bool(known(tests, "p")), family.endswith("itr")
    header = [
        "A",
        "B",
        f"A \N{MINUS SIGN} B ({'bit/min' if is_itr else 'points'})",
        "A higher",
        "B higher",
        "Effect size r",
    ]
    rows = []
    for test in sorted(tests, key=lambda t: (t["p"] or 1, -abs(t["mean_difference"]))):
        other = {"decoder": test["other_decoder"], "decision": test["other_decision"]}
        p_values: list[str | Cell] = [
            p_value(test["p"]),
            Cell(p_value(test["p_bonferroni"]), strong=bool(test["significant"])),
        ]
        rows.append(
            [
                method_cell(test, colours),
                method_cell(other, colours),
                number(test["mean_difference"] * (1 if is_itr else 100), "+z.1f"),
                str(test["n_higher"]),
                str(test["n_lower"]),
                number(test["rank_biserial"], "+z.2f"),
                *(p_values if tested else []),
            ]
        )
    aside = f"{counted(len(tests), 'pair')}, effect sizes only"
    note = "r is the matched-pairs rank-biserial correlation. From paired_tests.tsv."
    if tested:
        header += ["p", "p, Bonferroni"]
        n_found = sum(bool(test["significant"]) for test in tests)
        aside = f"{n_found} of {counted(len(tests), 'pair')} significant after correction"
        n_subjects = max(test["n_subjects"] for test in tests)
        if len(tests) * 2 ** (1 - n_subjects) >= LEVEL:
            aside += f"; with {n_subjects} subjects none can be"
            note += " The config key reference_methods makes the pairs fewer."
    table = Table("", header, rows, note, labels=2)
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
    yield Part(
        "Paired tests", [Text(text), *(_family(f, own, colours) for f, own in families.items())]
    )
