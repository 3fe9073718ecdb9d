"""Two papers' exhibits, from rows written by hand. Published values are read from the papers."""

from p300flow.reporting.papers.ail import ail_exhibits
from p300flow.reporting.papers.exhibits import Findings
from p300flow.reporting.papers.perseh import perseh_exhibits
from p300flow.reporting.protocols import Protocol
from p300flow.reporting.results import groups_of
from p300flow.reporting.tables import COLUMNS

PROTOCOLS = {"test": Protocol("own", "", saved_model=True), "across": Protocol("across", "")}


def unit(subject, accuracies, decision, condition="default", control=None, **tables):
    """`accuracies` are by decoder and number of repetitions."""
    names = {"dataset": "set", "subject": subject, "condition": condition}
    tables["accuracy"] = [
        {"decoder": decoder, "decision": decision, "repetitions": count, "accuracy": accuracy}
        | {"protocol": "test"}
        for (decoder, count), accuracy in accuracies.items()
    ]
    rows = {name: [names | row for row in tables.get(name, [])] for name in COLUMNS}
    facts = {"control": control, "simulated": False, "n_symbols": 36, "pictures": []}
    return names | facts | {"tables": rows, "protocols": ["test"]}


def also_across(unit, accuracy):
    """The same subject, who is also scored under a second protocol."""
    rows = unit["tables"]["accuracy"]
    more = [row | {"protocol": "across", "accuracy": accuracy} for row in rows]
    return unit | {
        "protocols": list(PROTOCOLS),
        "tables": unit["tables"] | {"accuracy": rows + more},
    }


def cells(exhibits, units, public, folder):
    findings = Findings(
        groups_of(units, PROTOCOLS), [], {"datasets": {"set": {"public": public}}}, {}, folder
    )
    return {
        (one.number, value.row, value.column): (value.ours, value.published)
        for one in exhibits(findings)
        for value in one.values
    }


def test_ail(tmp_path):
    curve = [
        {"decoder": "msv16", "repetitions": count, "epoch": 1, "accuracy": count / 8}
        | {"validation_accuracy": 0.6}
        for count in (1, 4, 7)
    ]
    units = [
        unit("A08", {("msv16", 5): 0.5, ("msv16", 10): 0.75}, "erp_avg", learning_curves=curve[:1]),
        unit("A05", {("msv16", 10): 0.25}, "erp_avg", learning_curves=curve),
        unit("A08", {("msv16", 10): 0.0}, "erp_avg", "random", "random", learning_curves=[]),
        unit("A08", {("msv16", 10): 1.0}, "erp_avg", "more-simulated", "more", learning_curves=[]),
    ]
    found = cells(ail_exhibits, units, "als", tmp_path)
    assert found["Table I", "set, A08", "MSV16 at 10"] == (75, 100)
    assert found["Table I", "set, mean", "MSV16 at 10"] == (50, 75)
    assert found["Figure 5", "set, MSV16, A08", "5"] == (0.5, None)
    assert found["Figure 6", "set, A05, 4 repetitions, Training", "1"] == (0.5, None)
    rows = {row for number, row, _ in found if number == "Figure 7"}
    assert rows == {"set, A08, True labels", "set, A08, random"}
    assert {path.name for path in tmp_path.glob("*.pdf")} == {f"figure_{n}.pdf" for n in "5678"}


def test_ail_sets_a_control_beside_the_same_protocol(tmp_path):
    real = unit("A08", {("msv16", 10): 0.75}, "erp_avg")
    control = unit("A08", {("msv16", 10): 0.0}, "erp_avg", "random", "random")
    found = cells(ail_exhibits, [also_across(real, 0.5), also_across(control, 0.1)], None, tmp_path)
    assert {row: ours for (number, row, _), (ours, _) in found.items() if number == "Figure 7"} == {
        "set (own), A08, True labels": 0.75,
        "set (own), A08, random": 0.0,
        "set (across), A08, True labels": 0.5,
        "set (across), A08, random": 0.1,
    }


def test_perseh(tmp_path):
    accuracies = {("wavelet_blda", 5): 0.75, ("wavelet_blda_all", 5): 0.5}
    shares = [
        ("wavelet_blda", 0.1, False),
        ("wavelet_blda", 0.25, True),
        ("wavelet_blda_all", 0, True),
    ]
    tables = {
        "coefficients": [{"decoder": d, "share_dropped": s, "chosen": c} for d, s, c in shares],
        "selected_channels": [
            {"channel": name, "after_f_scores": True, "chosen": name == "Cz"}
            for name in ("Cz", "Pz")
        ],
    }
    units = [unit("B", accuracies, "dv_avg", **tables)]
    found = cells(perseh_exhibits, units, "competition3", tmp_path)
    assert found["Table 1", "set · B", "After the F-scores"] == (2, 44)
    assert found["Table 2", "set · B · all coefficients", "5"] == (50, 77)
    assert found["Table 2", "set · B · the strongest", "5"] == (75, 74)
    assert found["Table 2", "set · B · the strongest", "Dropped (%)"] == (25, 50)
    assert found["Table 3", "set · B", "13"] == (None, 94)
    both = cells(perseh_exhibits, [also_across(units[0], 0.25)], "competition3", tmp_path)
    assert both["Table 3", "set · B (own)", "5"] == (75, 74)
    assert both["Table 3", "set · B (across)", "5"] == (25, 74)
    assert {row for number, row, _ in both if number == "Table 1"} == {"set · B"}
    other = cells(perseh_exhibits, units, None, tmp_path)
    assert {theirs for (_, row, _), (_, theirs) in other.items() if "set" in row} == {None}
