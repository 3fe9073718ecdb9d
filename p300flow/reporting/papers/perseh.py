"""Perseh and Kiamini: channels by F-scores and a search, then BLDA on wavelet coefficients."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from p300flow.reporting.papers.exhibits import Exhibit, Findings, Value
from p300flow.reporting.results import Group, Row, by, known
from p300flow.reporting.wording import DOT, unit_name

_PROPOSED, _WHOLE = "wavelet_blda", "wavelet_blda_all"
_CHANNELS = {"A": (38, 26), "B": (44, 19)}  # after the first step, and after the second
# The rest are percentages. Table 2 has the reduction, and the accuracy of all coefficients.
_TABLE_2 = {"A": (15, {1: 15, 5: 67, 15: 91}), "B": (50, {1: 45, 5: 77, 15: 93})}
_COUNTS = (1, 2, 3, 4, 5, 10, 13, 15)
_TABLE_3 = {
    "A": dict(zip(_COUNTS, (18, 34, 44, 53, 65, 80, 88, 93), strict=True)),
    "B": dict(zip(_COUNTS, (44, 55, 62, 69, 74, 91, 94, 93), strict=True)),
}
_RIVALS = {"first": {5: 73.5, 15: 96.5}, "second": {5: 55.0, 15: 90.5}}
_RIVALS_CHANNELS: dict[str, tuple[float | str, ...]] = {
    "first": ("56 or more", "28 or more"),
    "second": (11, 10),
    "third": (64, 64),
}
_ACCURACY = "Accuracy in percent, by the number of repetitions."


class _Subject:
    """One of ours. `name` is theirs in the paper, and empty unless the data are the paper's."""

    def __init__(self, unit: Row, group: Group, config: Row) -> None:
        self.tables = unit["tables"]
        mark = " (simulated)" if group.simulated else ""
        self.person = unit_name(unit) + mark  # for what no protocol changes
        self.label = self.person
        if group.has_others:
            self.label = f"{unit_name(unit)} ({group.protocol_label}){mark}"
        is_theirs = config["datasets"][group.dataset]["public"] == "competition3"
        self.name = unit["subject"] if is_theirs and not group.simulated else ""

    def accuracy(self, decoder: str, count: int) -> float | None:
        rows = by(known(self.tables["accuracy"]), "decoder", "decision", "repetitions")
        return next(
            (100 * row["accuracy"] for row in rows.get((decoder, "dv_avg", count), ())), None
        )

    def channels(self, column: str) -> list[str]:
        return [row["channel"] for row in self.tables["selected_channels"] if row[column]]


def _channels(own: _Subject) -> Iterator[Value]:
    steps = {"After the F-scores": "after_f_scores", "After the search": "chosen"}
    for (step, column), theirs in zip(
        steps.items(), _CHANNELS.get(own.name, (None,) * 2), strict=True
    ):
        yield Value(own.person, step, len(own.channels(column)) or None, theirs, "d")
    yield Value(own.person, "Channels", ", ".join(own.channels("chosen")))


def _vectors(own: _Subject) -> Iterator[Value]:
    reduction, whole = _TABLE_2.get(own.name, (None, {}))
    tried = by(own.tables["coefficients"], "decoder", "chosen")
    for decoder, title, theirs, dropped in (
        (_WHOLE, "all coefficients", whole, None),
        (_PROPOSED, "the strongest", _TABLE_3.get(own.name, {}), reduction),
    ):
        for chosen in tried.get((decoder, True), ()):
            row = own.label + DOT + title
            yield Value(row, "Dropped (%)", 100 * chosen["share_dropped"], dropped, ".0f")
            for count in (1, 5, 15):
                yield Value(row, str(count), own.accuracy(decoder, count), theirs.get(count), ".0f")


def _means(label: str, subjects: list[_Subject], counts: Sequence[int]) -> Iterator[Value]:
    """The paper's side is its mean of the same subjects."""
    for count in counts:
        ours = [value for own in subjects if (value := own.accuracy(_PROPOSED, count)) is not None]
        theirs = [_TABLE_3[own.name][count] for own in subjects if own.name]
        means = (fmean(side) if len(side) == len(subjects) else None for side in (ours, theirs))
        yield Value(label, str(count), next(means), next(means), ".1f")


def perseh_exhibits(findings: Findings) -> Iterator[Exhibit]:
    """Figures 2 to 7 and Tables 1 to 5. Figure 1 is the speller's screen."""
    groups = {
        group.label + " (simulated)" * group.simulated: [
            _Subject(unit, group, findings.config) for unit in group.units
        ]
        for group in findings.groups
        if not group.is_control
    }
    subjects = [own for members in groups.values() for own in members]
    people = {subject.person: subject for subject in subjects}.values()
    yield Exhibit("Figure 2", "Average responses", pictures=findings.pictures("averages"))
    note = "The paper draws the F-score of three channels. This is the related r², for all."
    yield Exhibit(
        "Figure 3", "Class differences", pictures=findings.pictures("r_squared"), note=note
    )
    title = "F-scores around P100, N200 and P300"
    yield Exhibit("Figures 4 and 5", title, pictures=findings.pictures("f_scores"))
    values = [value for person in people for value in _channels(person)]
    yield Exhibit("Table 1", "The channels that each step keeps", values, rows="Subject")
    yield Exhibit("Figure 6", "The search", pictures=findings.pictures("selection_curve"))
    pictures = findings.pictures("electrodes")
    note = "" if pictures else "The positions of these channels are not known."
    yield Exhibit("Figure 7", "The chosen channels", pictures=pictures, note=note)
    values = [value for own in subjects for value in _vectors(own)]
    note = f"{_ACCURACY} The rows are the decoders {_WHOLE} and {_PROPOSED}."
    yield Exhibit("Table 2", "Dropping weak coefficients", values, note=note, rows="Subject")

    values = [value for own in subjects for value in _means(own.label, [own], _COUNTS)]
    values += [v for name, own in groups.items() for v in _means(f"{name}, mean", own, _COUNTS)]
    yield Exhibit("Table 3", "Accuracy", values, note=_ACCURACY, rows="Subject")
    values = [value for name, own in groups.items() for value in _means(name, own, (5, 15))]
    values += [
        Value(f"Competition III, {rank}", str(count), None, theirs, ".1f")
        for rank, figures in _RIVALS.items()
        for count, theirs in figures.items()
    ]
    yield Exhibit("Table 4", "Accuracy beside the competition's best", values, note=_ACCURACY)
    values = [
        Value(
            own.person,
            "Channels",
            len(own.channels("chosen")),
            _CHANNELS.get(own.name, (None,))[-1],
            "d",
        )
        for own in people
    ]
    values += [
        Value(f"Competition III, {rank}{DOT}{name}", "Channels", None, theirs, "d")
        for rank, figures in _RIVALS_CHANNELS.items()
        for name, theirs in zip("AB", figures, strict=True)
    ]
    yield Exhibit("Table 5", "Channels beside the competition's best", values, rows="Subject")
