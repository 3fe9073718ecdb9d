"""Ail, Ramele and Santos: convolutional networks on plots of averaged waveforms.

Their intensification level is the number of repetitions averaged. Their figures come with no
values, so only Table I stands beside published ones.
"""

from collections.abc import Iterator
from statistics import fmean

from p300flow.reporting.colours import colours_of
from p300flow.reporting.figures.axes import count_axis, legend, legend_height, measure_axis, panels
from p300flow.reporting.figures.gallery import short
from p300flow.reporting.papers.exhibits import Exhibit, Findings, Value
from p300flow.reporting.pictures import Picture
from p300flow.reporting.results import Group, Row, by, known
from p300flow.reporting.wording import listed, percent

Curves = dict[str, dict[int, float]]  # by label: a share at each point of the x axis

_DECODERS = ("vgg16", "sv16", "msv16", "hist")
_TABLE_1 = {  # percent, at ten repetitions
    "A01": (15, 10, 0, 35),
    "A02": (70, 50, 75, 85),
    "A03": (30, 30, 40, 25),
    "A04": (30, 40, 30, 55),
    "A05": (35, 50, 50, 40),
    "A06": (45, 40, 50, 60),
    "A07": (70, 65, 80, 80),
    "A08": (90, 95, 100, 95),
}
_LEVEL = "Repetitions averaged"
_LEARNER, _LEARNING_LEVEL = "A05", 4  # of Figure 6


def _by_subject(group: Group, decoder: str) -> Curves:
    rows = by(known(group.tables["accuracy"]), "decoder").get(decoder, [])
    return {
        subject: {row["repetitions"]: row["accuracy"] for row in own}
        for subject, own in by(rows, "subject").items()
    }


def _values(owner: str, drawn: dict[str, Curves]) -> list[Value]:
    return [
        Value(f"{owner}, {title}, {label}", str(x), share)
        for title, curves in drawn.items()
        for label, points in curves.items()
        for x, share in points.items()
    ]


class _Figure:
    """One of the paper's figures, drawn once for each group that has its data."""

    def __init__(self, findings: Findings, number: int, title: str, x_label: str = _LEVEL) -> None:
        self.findings, self.number, self.title, self.x_label = findings, number, title, x_label
        self.values: list[Value] = []
        self.pictures: list[Picture] = []

    def draw(self, group: Group, drawn: dict[str, Curves], chance: float, caption: str) -> None:
        """`drawn` holds the curves of each panel, by its title."""
        drawn = {title: curves for title, curves in drawn.items() if curves}
        if not drawn:
            return
        self.values += _values(group.label, drawn)
        colours = colours_of(list(dict.fromkeys(name for own in drawn.values() for name in own)))
        keys = {short(name): {"color": colour} for name, colour in colours.items()}
        ends = (
            f"{n} ends at {percent(c[max(c)])}" for own in drawn.values() for n, c in own.items()
        )
        gallery = self.findings.gallery(group.label, group.simulated)
        name = f"figure_{self.number}" + f"-{len(self.pictures) + 1}" * bool(self.pictures)
        height = 0.7 + 1.8 * -(-len(drawn) // 2) + legend_height(keys)
        with gallery.figure(name, height, self.title, caption, f"{listed(ends)}.") as figure:
            grid = panels(figure, len(drawn), 2, sharey=True)
            for axes, (title, curves) in zip(grid, drawn.items(), strict=True):
                for label, points in curves.items():
                    colour = colours[label]
                    axes.plot(*zip(*sorted(points.items()), strict=True), color=colour, marker=".")
                axes.set_title(short(title, 32))
                measure_axis(axes, "accuracy", chance)
                count_axis(axes, self.x_label)
            legend(figure, keys)
        self.pictures += gallery.pictures

    def exhibit(self, needs: str) -> Exhibit:
        note = "" if self.pictures else f"It needs {needs}."
        return Exhibit(f"Figure {self.number}", self.title, self.values, self.pictures, note)


def _rates(group: Group, config: Row) -> Iterator[Value]:
    is_theirs = config["datasets"][group.dataset]["public"] == "als" and not group.simulated
    label = group.label + " (simulated)" * group.simulated
    for place, decoder in enumerate(_DECODERS):
        curves = _by_subject(group, decoder)
        count = min((max(own) for own in curves.values()), default=0)
        count = 10 if curves and all(10 in own for own in curves.values()) else count
        ours = {name: 100 * own[count] for name, own in curves.items() if count in own}
        theirs = {n: _TABLE_1[n][place] for n in ours if is_theirs and count == 10}
        column = f"{decoder.upper()} at {count}"
        for name, value in ours.items():
            yield Value(f"{label}, {name}", column, value, theirs.get(name), ".0f")
        if ours:
            published = fmean(theirs.values()) if theirs else None
            yield Value(f"{label}, mean", column, fmean(ours.values()), published, ".1f")


def _learning(group: Group) -> dict[str, Curves]:
    """Of the paper's subject and level, or else of the first subject and the nearest level."""
    subjects = by(by(group.tables["learning_curves"], "decoder").get("msv16", []), "subject")
    if not subjects:
        return {}
    subject = _LEARNER if _LEARNER in subjects else next(iter(subjects))
    levels = by(subjects[subject], "repetitions")
    level = min(levels, key=lambda count: abs(count - _LEARNING_LEVEL))
    columns = {"Training": "accuracy", "Validation": "validation_accuracy"}
    curves = {name: {r["epoch"]: r[own] for r in levels[level]} for name, own in columns.items()}
    return {f"{subject}, {level} repetitions": curves}


def _shuffled(group: Group, findings: Findings) -> dict[str, Curves]:
    real, drawn = _by_subject(group, "msv16"), dict[str, Curves]()
    for control in (own for own in findings.groups if own.is_control):
        name = control.units[0]["control"]
        is_its = control.condition in (name, f"{group.condition}-{name}")  # and has no boost
        if is_its and control.dataset == group.dataset and control.protocol == group.protocol:
            for subject, points in _by_subject(control, "msv16").items():
                if subject in real:
                    drawn.setdefault(subject, {"True labels": real[subject]})[name] = points
    return drawn


def ail_exhibits(findings: Findings) -> Iterator[Exhibit]:
    """Table I and Figures 5 to 8. Figures 1 to 4 are diagrams."""
    groups = [group for group in findings.groups if not group.is_control]
    note = (
        "Percent of characters, at the stated number of repetitions. For VGG16 and HIST the paper "
        "chose each subject's channel on the test characters; ours is chosen in calibration."
    )
    values = [value for group in groups for value in _rates(group, findings.config)]
    yield Exhibit("Table I", "Character recognition rates", values, note=note, rows="Subject")

    best = _Figure(findings, 5, "Accuracy of MSV16")
    learning = _Figure(findings, 6, "A learning curve of MSV16", "Training epoch")
    control = _Figure(findings, 7, "MSV16 with shuffled labels")
    every = _Figure(findings, 8, "All methods side by side")
    caption = "Each subject's characters, from the first repetitions. The dotted line is chance."
    learnt = []  # the curves are of saved models, so a subject's other protocols repeat them
    for group in groups:
        curves = {decoder.upper(): _by_subject(group, decoder) for decoder in _DECODERS}
        best.draw(group, {"MSV16": curves["MSV16"]}, group.chance, caption)
        plots = (
            "Plots classed rightly, with equal classes. The last calibration characters validate."
        )
        curve = _learning(group)
        if (group.title, curve) not in learnt:
            learning.draw(group, curve, 0.5, plots)
            learnt.append((group.title, curve))
        control.draw(group, _shuffled(group, findings), group.chance, caption)
        every.draw(group, curves, group.chance, caption)
    yield best.exhibit("the decoder msv16")
    yield learning.exhibit("the decoder msv16")
    yield control.exhibit("msv16, and a control with `shuffle_labels`")
    yield every.exhibit(f"one of {listed(_DECODERS)}")
