"""Each group's methods side by side."""

from collections.abc import Iterator

from p300flow.errors import counted
from p300flow.reporting.colours import Colours
from p300flow.reporting.page.blocks import Block, Cell, Line, Part, Pictures, Table, Text
from p300flow.reporting.pictures import Picture
from p300flow.reporting.results import METHOD, Group, Row, Tables, by, known
from p300flow.reporting.sections.cells import mean_cell, measure_text, method_cell
from p300flow.reporting.sections.paired import paired_blocks
from p300flow.reporting.statistics import means
from p300flow.reporting.wording import DOT, EMPTY, listed, number, percent

_MEASURES = {
    "accuracy": "Accuracy",
    "itr": "ITR (bit/min)",
    "itr_per_level": "ITR per level (bit/min)",
}
_MOST_UNFOLDED_SUBJECTS = 20


def _means_table(points: list[Row], colours: Colours) -> Table:
    best = {m: max(round(point[m] or 0, 9) for point in points) for m in ("accuracy", "itr")}
    rows: list[Line] = [
        [
            method_cell(point, colours),
            *(
                mean_cell(point, m, len(points) > 1 and round(point[m] or 0, 9) == best[m])
                for m in best
            ),
            number(point["itr_with_pauses"]),
            number(point["repetitions"]),
            str(point["n_subjects"]),
            str(point["n_characters"]),
        ]
        for point in points
    ]
    header = [
        "Method",
        "Accuracy",
        "ITR (bit/min)",
        "ITR with pauses",
        "Repetitions",
        "Subjects",
        "Characters",
    ]
    over = "subjects" if any(point["n_subjects"] > 1 for point in points) else "characters"
    return Table("Means", header, rows, f"With 95% intervals over {over}. From means.tsv.")


def _subjects_table(group: Group, measure: str, colours: Colours) -> Table:
    finals = group.distinct(group.finals)
    methods, subjects = list(by(finals, *METHOD)), by(finals, "subject")
    lowest, *_, highest = sorted([row[measure] or 0 for row in finals] * 2)
    span = highest - lowest or 1
    rows = []
    for unit in (unit for unit in group.units if unit["subject"] in subjects):
        own = {(row["decoder"], row["decision"]): row[measure] for row in subjects[unit["subject"]]}
        values = [own.get(method) for method in methods]
        cells = [Cell(measure_text(v, measure), shade=v and (v - lowest) / span) for v in values]
        rows.append([Cell(unit["subject"], link=unit["anchor"]), *cells])
    header = [Cell(decoder, decision, colour=colours[decoder]) for decoder, decision in methods]
    return Table(f"{_MEASURES[measure]} by subject and method", ["Subject", *header], rows)


def _auc_table(areas: list[Row], colours: Colours) -> Table:
    rows: list[Line] = [
        [method_cell(point, colours), mean_cell(point, "auc"), str(point["n_subjects"])]
        for point in means(areas, "decoder")
    ]
    note = "How well single flashes are told apart. Chance is 0.5. From auc.tsv."
    return Table("Flash AUC", ["Decoder", "AUC", "Subjects"], rows, note)


def _published_table(published: list[Row], colours: Colours) -> Table:
    rows = [
        [
            Cell(row["method"], row["source"]),
            _MEASURES[row["measure"]]
            + (f" at {counted(row['repetitions'], 'repetition')}" if row["repetitions"] else ""),
            method_cell(row, colours)
            if row["n_subjects"]
            else "not run"
            if row["decoder"]
            else EMPTY,
            measure_text(row["published"], row["measure"]),
            Cell(measure_text(row["ours"], row["measure"]), strong=True),
            str(row["n_subjects"] or EMPTY),
        ]
        for row in published
    ]
    header = ["Published method", "Measure", "Our method", "Published", "Ours", "Our subjects"]
    note = "The paper's subjects, preprocessing and test characters may differ. From published.tsv."
    return Table("Beside published figures", header, rows, note, labels=3)


def _blocks(
    group: Group, own: Tables, pictures: list[Picture], colours: Colours
) -> Iterator[Block]:
    if not group.finals:
        yield Text("No characters are scored, so there is no accuracy or ITR.")
    if twins := [decoder for decoder in colours if (decoder, "erp_avg") in group.twins]:
        text = f"With {listed(twins)}, erp_avg equals dv_avg, and is not compared again."
        yield Text(text, quiet=True)
    if pictures:
        yield Pictures(pictures)
    if own["means"]:
        yield _means_table(own["means"], colours)
    if own["published"]:
        yield _published_table(own["published"], colours)
    if len(by(group.finals, "subject")) > 1:
        grids = [_subjects_table(group, measure, colours) for measure in ("accuracy", "itr")]
        many = len(group.units) > _MOST_UNFOLDED_SUBJECTS
        yield from [Part("Subjects by methods", grids, folded=True)] if many else grids
    if areas := known(group.tables["auc"], "auc"):
        yield _auc_table(areas, colours)
    yield from paired_blocks(own, colours)


def group_part(
    group: Group, own: Tables, pictures: list[Picture], folded: bool, colours: Colours
) -> Part:
    """`own` holds the group's rows of the report's tables."""
    aside = group.aside
    if group.finals:
        aside += f"{DOT}chance {percent(group.chance)}"
    blocks = list(_blocks(group, own, pictures, colours))
    return Part(group.title, blocks, group.anchor, folded, aside, group.simulated)


def everyone_part(own: Tables, colours: Colours) -> Part:
    text = "Each recorded subject counts once, with the mean of their conditions."
    return Part("All recorded subjects", [Text(text, quiet=True), *paired_blocks(own, colours)])


def controls_table(groups: list[Group], colours: Colours) -> Table:
    """Each decoder with its first decision, which is enough to see whether a control spells."""
    rows: list[Line] = []
    for group in groups:
        spelled = by(means(group.finals, *METHOD), "decoder")
        areas = by(means(known(group.tables["auc"], "auc"), "decoder"), "decoder")
        for decoder in (decoder for decoder in colours if decoder in spelled | areas):
            point = (spelled.get(decoder) or areas[decoder])[0]
            rows.append(
                [
                    group.label,
                    method_cell(point, colours),
                    mean_cell(point, "accuracy"),
                    percent(group.chance) if decoder in spelled else EMPTY,
                    mean_cell(areas[decoder][0], "auc") if decoder in areas else EMPTY,
                ]
            )
    note = "Shuffled labels and background EEG should give chance accuracy and an AUC near 0.5."
    header = ["Control", "Method", "Accuracy", "Chance", "Flash AUC"]
    return Table("Control conditions", header, rows, note, labels=2)
