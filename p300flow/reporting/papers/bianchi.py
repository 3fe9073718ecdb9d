"""Bianchi, Liti, Liuzzi, Piccialli and Salvatore: M-SVM, and optimised score-based decisions.

Their means are the preset's `published` figures, and bianchi.tsv holds Tables 13 to 15. Its
columns give those means again, to rounding. A cell is empty where our copy could not be read.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean

from p300flow.files.tsv import read_tsv
from p300flow.reporting.comparisons import Sample, msvm_split, paired_tests
from p300flow.reporting.papers.exhibits import Exhibit, Findings, Value
from p300flow.reporting.results import METHOD, Group, Method, Row, by, poolable
from p300flow.reporting.wording import DOT

_SVMS = {"svm_l1": "L1-SVM", "svm_l2": "L2-SVM", "msvm": "M-SVM"}
_RULES = {"dv_avg": "DV-avg", "sbf": "SBF", "osbf": "OSBF", "sbf_stop": "SBF", "osbf_stop": "OSBF"}
_STANDARD, _FIXED, _STOPPING = list(_SVMS)[:2], list(_RULES)[:3], list(_RULES)[3:]
_ACCURACY, _ITR = "accuracy", "itr_per_level"
_ITR_NOTE = "In bit/min as the paper counts: without pauses, and with the levels' stops averaged."
_ROWS = "Data set"

_SIZES = ("Subjects", "Calibration characters", "Test characters", "Sensors", "Symbols")
_SIZES_AND_TIMES = (*_SIZES, "Stimuli", "Repetitions", "SOA (s)", "Pause (s)", "Decimation")
_TABLE_2 = {
    "amuse": (16, 384, 809, 61, 30, 12, 15, 0.175, 18.25, 10),
    "centerspeller": (13, 220, 538, 63, 30, 12, 10, 0.217, 8.25, 10),
    "mvep": (15, 270, 606, 57, 30, 12, 10, 0.266, 11.7, 4),
    "bnci2014_009": (10, 120, 60, 8, 36, 12, 8, 0.25, 7.25, 12),
    "als": (8, 120, 160, 16, 36, 12, 10, 0.25, 8, 12),
    "akimpech": (27, 432, 790, 10, 36, 12, 15, 0.188, 4, 10),
}
_CLASSES = ["% Class 1", "% Class 2"]
_CLASSES += [f"{of} {svm}" for of in ("Class 1", "Class 2", "All") for svm in ("L2-SVM", "M-SVM")]
_TABLE_5 = {
    "als": (12.5, 25, 0.95, 0.9, 0.9, 0.975, 0.963, 0.975),
    "centerspeller": (7.7, 46.2, 1, 0.977, 0.902, 0.928, 0.95, 0.96),
    "amuse": (25, 37.5, 0.865, 0.842, 0.695, 0.738, 0.796, 0.806),
    "mvep": (20, 40, 0.859, 0.827, 0.714, 0.789, 0.76, 0.783),
    "akimpech": (17.9, 3.6, 0.952, 0.919, 0.923, 0.974, 0.978, 0.974),
    "bnci2014_009": (0, 0, *[None] * 6),
}
_CHANGES = ("ITR, no stopping", "ITR, early stopping", "ITR increase (%)", "Accuracy loss (%)")
# For each of _SVMS: the ITR without stopping, its increase, and the loss of accuracy.
_TABLES_10_TO_12 = {
    "als": ((9.342, 116.1, 2.6), (None, 119.2, 3.9), (9.823, 121.8, 3.2)),
    "bnci2014_009": ((12.172, 165.7, 0.0), (None, 149.4, 1.7), (12.172, 163.8, 0.0)),
    "centerspeller": ((10.281, 170.0, 0.9), (None, 170.0, 2.0), (10.439, 167.4, 1.0)),
    "amuse": ((5.895, 145.8, 0.9), (None, 142.7, 6.5), (6.367, 141.1, 5.8)),
    "mvep": ((5.94, 72.5, 3.8), (None, 85.7, 2.0), (6.002, 73.8, 2.9)),
    "akimpech": ((10.077, 247.9, 2.0), (None, 252.3, 3.1), (None, None, None)),
}


def _methods(decoders: list[str], decisions: list[str]) -> list[Method]:
    return [(decoder, decision) for decision in decisions for decoder in decoders]


def _name(method: Method) -> str:
    return f"{_RULES[method[1]]} {_SVMS[method[0]]}"


@dataclass
class _Set:
    """One group, with what the paper says of its data set."""

    group: Group
    settings: Row
    by_subject: dict[tuple[str, str], Row]

    @property
    def name(self) -> str:
        """In the paper's tables. Simulated data stands beside nothing."""
        return "" if self.group.simulated else self.settings["public"] or self.group.dataset

    @property
    def label(self) -> str:
        return self.group.label + " (simulated)" * self.group.simulated

    @cached_property
    def subjects(self) -> list[str]:
        return list(by(self.group.finals, "subject"))

    def values(self, method: Method, measure: str) -> dict[str, float]:
        """By subject. Without stopping, every level takes as long as the character."""
        rows = by(self.group.finals, *METHOD).get(method, [])
        return {row["subject"]: row[measure if measure in row else "itr"] for row in rows}

    def ours(self, method: Method, measure: str) -> float | None:
        values = self.values(method, measure)
        return fmean(values.values()) if values else None

    def published(self, method: Method, measure: str) -> float | None:
        figures = by(self.settings["published"] if self.name else [], *METHOD).get(method, [])
        return next((one[measure] for one in figures if one[measure] is not None), None)

    def published_for(self, subject: str, method: Method, measure: str) -> float | None:
        row = self.by_subject.get((self.name, subject), {})
        return float(cell) if (cell := row.get("{}+{}:{}".format(*method, measure))) else None


def _sizes(own: _Set) -> Iterator[Value]:
    files = [by(unit["epochs"], "split") for unit in own.group.units]
    first = (files[0].get("train") or files[0]["test"])[0]
    counts = [
        sum(c["cell"] >= 0 for f in files for e in f.get(split, [])[:1] for c in e["characters"])
        for split in ("train", "test")
    ]
    pause_s = own.settings["pause_s"]
    ours = (
        len(files),
        *counts,
        len(first["channels"]),
        own.group.units[0]["n_symbols"],
        sum(first["layout"]["sizes"]),
        max(character["repetitions"] for character in first["characters"]),
        fmean(character["flash_interval_s"] for character in first["characters"]),
        first["pause_s"] if pause_s is None else pause_s,
        round(first["recorded_rate"] / first["sampling_rate"]),
    )
    published = _TABLE_2.get(own.name, [None] * len(ours))
    for cell in zip(_SIZES_AND_TIMES, ours, published, strict=True):
        yield Value(own.label, *cell, style=".4g")


def _means(own: _Set, methods: list[Method], measure: str) -> Iterator[Value]:
    """A study of only some of the paper's subjects also gets the paper's mean of just those."""
    for m in methods:
        yield Value(own.label, _name(m), own.ours(m, measure), own.published(m, measure))
    listed = [subject for name, subject in own.by_subject if name == own.name]
    if set(own.subjects) == set(listed):
        return
    shared = [
        subject
        for subject in own.subjects
        if all(own.published_for(subject, m, measure) is not None for m in methods)
    ]
    for method in methods if shared else ():
        ours = own.values(method, measure)
        yield Value(
            f"{own.label}, the same {len(shared)} of the paper's {len(listed)} subjects",
            _name(method),
            fmean(map(ours.__getitem__, shared)) if ours.keys() >= {*shared} else None,
            fmean(own.published_for(subject, method, measure) or 0 for subject in shared),
        )


def _classes(own: _Set) -> Iterator[Value]:
    split = by(msvm_split(Sample({}, own.group.finals)), *METHOD).get(("svm_l2", "osbf"))
    if not split:
        return
    classes = [by(split, "effect")[effect][0] for effect in ("harmed", "helped")]
    ours = (
        *(100 * row["share"] for row in classes),
        *(row[column] for row in classes for column in ("accuracy", "msvm_accuracy")),
        *(own.ours((svm, "osbf"), _ACCURACY) for svm in ("svm_l2", "msvm")),
    )
    for cell in zip(_CLASSES, ours, _TABLE_5.get(own.name, [None] * len(ours)), strict=True):
        yield Value(own.label, *cell, style=".1f" if "%" in cell[0] else ".3f")


def _changes(own: _Set, svm: str) -> Iterator[Value]:
    """The changes are those of the means, as a share of the mean without stopping."""
    slow, fast, sure, early = (
        own.ours((svm, decision), measure)
        for measure in (_ITR, _ACCURACY)
        for decision in ("osbf", "osbf_stop")
    )
    increase = 100 * (fast / slow - 1) if slow and fast is not None else None
    loss = 100 * (1 - early / sure) if sure and early is not None else None
    theirs = _TABLES_10_TO_12.get(own.name, [(None, None, None)] * 3)[list(_SVMS).index(svm)]
    published = (theirs[0], own.published((svm, "osbf_stop"), _ITR), *theirs[1:])
    for cell in zip(_CHANGES, (slow, fast, increase, loss), published, strict=True):
        yield Value(own.label, *cell, style="z.1f" if "%" in cell[0] else ".3f")


def _subjects(own: _Set, decisions: list[str], measure: str) -> Iterator[Value]:
    ours = {method: own.values(method, measure) for method in _methods(list(_SVMS), decisions)}
    for subject in own.subjects:
        for method, values in ours.items():
            published = own.published_for(subject, method, measure)
            yield Value(own.label + DOT + subject, _name(method), values.get(subject), published)


def _tests(sets: list[_Set], decisions: list[str], measure: str) -> Iterator[Value]:
    """OSBF on the M-SVM against each other method, over the subjects of all data sets."""
    recorded = [own for own in sets if not own.group.simulated] or sets
    methods, stops = _methods(list(_SVMS), decisions), decisions == _STOPPING
    labels = {one.group.protocol: f" ({one.group.protocol_label})" for one in recorded}
    tests = []
    for protocol, finals in poolable([row for one in recorded for row in one.group.finals]).items():
        rows = by(finals, *METHOD)
        if methods[-1] in rows:
            sample = Sample({"protocol": protocol}, [r for m in methods for r in rows.get(m, [])])
            tests += list(paired_tests(sample, methods[-1:], {"": (stops, measure)}))
    verdict = {True: "yes", False: "no", None: "too few subjects"}
    for test in tests:
        other = test["other_decoder"], test["other_decision"]
        row = _name(other) + labels.get(test["protocol"], "")
        yield Value(row, "Subjects", test["n_subjects"], style="d")
        yield Value(row, "Mean difference", test["mean_difference"], style="+z.3f")
        yield Value(row, "95% interval, from", test["difference_low"], style="+z.3f")
        yield Value(row, "to", test["difference_high"], style="+z.3f")
        yield Value(row, "p", test["p"], style=".4f")
        yield Value(row, "p, Bonferroni", test["p_bonferroni"], style=".4f")
        published = verdict[not stops and other != ("svm_l2", "osbf")] if recorded[0].name else None
        yield Value(row, "Significant", verdict[test["significant"]], published)


def bianchi_exhibits(findings: Findings) -> Iterator[Exhibit]:
    """Figure 1 and Tables 2 to 15. Table 1 is notation, and Figures 2 to 4 are diagrams."""
    listed = read_tsv(Path(__file__).with_suffix(".tsv"))
    by_subject = {(row["dataset"], row["subject"]): row for row in listed}
    sets = [
        _Set(group, findings.config["datasets"][group.dataset], by_subject)
        for group in findings.groups
        if group.finals and not group.is_control
    ]

    def means(number: int, title: str, methods: list[Method], measure: str = _ACCURACY) -> Exhibit:
        values = [value for own in sets for value in _means(own, methods, measure)]
        note = _ITR_NOTE * (measure == _ITR)
        if len(values) > len(sets) * len(methods):
            note += " The same subjects may have other test characters than in the paper."
        return Exhibit(f"Table {number}", title, values, note=note.strip(), rows=_ROWS)

    note = "The paper has a sketch. These are the first subject's zones; each subject has its own."
    yield Exhibit("Figure 1", "The score zones", pictures=findings.pictures("zones")[:1], note=note)
    note = "Our sensors are those that were used, and the paper's those that were recorded."
    sizes = [value for own in sets for value in _sizes(own)]
    yield Exhibit("Table 2", "The data sets", sizes, note=note, rows=_ROWS)
    optimised, stopping = (_methods(list(_SVMS), [name]) for name in ("osbf", "osbf_stop"))
    yield means(3, "Accuracy at all repetitions", _methods(_STANDARD, _FIXED))
    yield means(4, "Accuracy of OSBF with each hyperplane", optimised)
    note = "With OSBF, the M-SVM does worse than the L2-SVM in class 1, and better in class 2."
    classes = [value for own in sets for value in _classes(own)]
    yield Exhibit("Table 5", "Whom the M-SVM harms and helps", classes, note=note, rows=_ROWS)
    yield means(6, "Accuracy when stopping early", _methods(_STANDARD, _STOPPING))
    yield means(7, "Accuracy of OSBF with each hyperplane, stopping early", stopping)
    yield means(8, "ITR when stopping early", _methods(_STANDARD, _STOPPING), _ITR)
    yield means(9, "ITR of OSBF with each hyperplane, stopping early", stopping, _ITR)
    for number, (svm, name) in enumerate(_SVMS.items(), 10):
        changes = [value for own in sets for value in _changes(own, svm)]
        title = f"What stopping early gains and costs, for OSBF on the {name}"
        yield Exhibit(f"Table {number}", title, changes, note=_ITR_NOTE, rows=_ROWS)
    for number, title, decisions, measure in (
        (13, "Accuracy at all repetitions", _FIXED, _ACCURACY),
        (14, "Accuracy when stopping early", _STOPPING, _ACCURACY),
        (15, "ITR when stopping early", _STOPPING, _ITR),
    ):
        values = [value for own in sets for value in _subjects(own, decisions, measure)]
        note = _ITR_NOTE * (measure == _ITR)
        yield Exhibit(f"Table {number}", f"{title}, by subject", values, note=note, rows="Subject")
        yield Exhibit(
            f"Tests of Table {number}",
            "OSBF on the M-SVM minus each other method",
            list(_tests(sets, decisions, measure)),
            note="Wilcoxon's signed-rank test over the subjects of all data sets.",
            rows="Against",
        )
