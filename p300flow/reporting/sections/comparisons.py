"""Each group's methods side by side."""

from collections.abc import Iterator

from p300flow.errors import counted
from p300flow.reporting.colours import Colours
from p300flow.reporting.page.blocks import Block, Cell, Line, Part, Pictures, Table, Text
from p300flow.reporting.pictures import Picture
from p300flow.reporting.protocols import Protocol
from p300flow.reporting.results import METHOD, Group, Row, Tables, by, known
from p300flow.reporting.sections.cells import mean_cell, method_cell
from p300flow.reporting.sections.paired import paired_blocks, speeds_table
from p300flow.reporting.statistics import means, share_interval
from p300flow.reporting.wording import (
    DOT,
    EMPTY,
    MEASURES,
    heading,
    is_speed,
    listed,
    measure_text,
    number,
    percent,
)

_MOST_UNFOLDED_SUBJECTS = 20
_BLOCKS = (1, 3, 5)  # repetitions


def _means_table(points: list[Row], speed: str, colours: Colours) -> Table:
    measures = list(dict.fromkeys(("accuracy", speed, "itr")))
    rows: list[Line] = [
        [
            method_cell(point, colours),
            *(mean_cell(point, measure) for measure in measures),
            number(point["repetitions"]),
            str(point["n_subjects"]),
            str(point["n_characters"]),
        ]
        for point in points
    ]
    names = [Cell(MEASURES[measure], "bit/min" * is_speed(measure)) for measure in measures]
    note = "With 95% intervals. Fixed decisions use all repetitions. From means.tsv."
    return Table("Means", ["Method", *names, "Repetitions", "Subjects", "Characters"], rows, note)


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
    return Table(f"{heading(measure)} by subject and method", ["Subject", *header], rows)


def _decoders_table(areas: list[Row], curves: list[Row], colours: Colours) -> Table:
    """Each decoder with its first fixed decision. These measures are far below their ceiling."""
    firsts = {place: own[0] for place, own in by(curves, "decoder", "repetitions").items()}
    counts = [count for count in _BLOCKS if count in by(curves, "repetitions")]
    rows: list[Line] = []
    for area in means(areas, "decoder"):
        points = [firsts.get((area["decoder"], count)) for count in counts]
        cells = [mean_cell(point, "block_accuracy") if point else Cell(EMPTY) for point in points]
        name = method_cell(next(filter(None, points), area), colours)
        rows.append([name, mean_cell(area, "auc"), *cells, str(area["n_subjects"])])
    header = [Cell("Block accuracy", f"at {counted(count, 'repetition')}") for count in counts]
    note = "The AUC says how well single flashes are told apart; chance is 0.5. From auc.tsv."
    if counts:
        note += " Block accuracy averages over all disjoint blocks of so many repetitions."
    return Table("Decoders", ["Method", "Flash AUC", *header, "Subjects"], rows, note)


def _share_cell(rows: list[Row], part: str, whole: str) -> Cell:
    n, total = (sum(row[f"n_{count}"] for row in rows) for count in (part, whole))
    ends = share_interval(n / total, total) if total else ()
    return Cell(f"{n} of {total}", EMPTY.join(number(end, ".0%") for end in ends))


def _idle_table(idle: list[Row], colours: Colours) -> Table:
    counts = (("silent", "idle"), ("missed", "characters"), ("right", "characters"))
    rows: list[Line] = [
        [method_cell(own[0], colours), *(_share_cell(own, *pair) for pair in counts)]
        for own in by(idle, *METHOD).values()
    ]
    header = ["Method", "Idle stretches left silent", "Characters missed", "Characters right"]
    note = "Over all subjects, with Wilson's 95% intervals. From idle.tsv."
    return Table("Idle stretches", header, rows, note)


def _published_table(published: list[Row], colours: Colours) -> Table:
    rows = [
        [
            Cell(row["method"], row["source"]),
            heading(row["measure"])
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
        yield _means_table(own["means"], group.speed, colours)
    if own["equal_accuracy"]:
        yield speeds_table(own["equal_accuracy"], colours)
    if idle := group.distinct(group.tables.get("idle", [])):
        yield _idle_table(idle, colours)
    if own["published"]:
        yield _published_table(own["published"], colours)
    if len(by(group.finals, "subject")) > 1:
        grids = [_subjects_table(group, measure, colours) for measure in ("accuracy", group.speed)]
        many = len(group.units) > _MOST_UNFOLDED_SUBJECTS
        yield from [Part("Subjects by methods", grids, folded=True)] if many else grids
    if areas := known(group.tables["auc"], "auc"):
        yield _decoders_table(areas, own["means_by_repetitions"], colours)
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


def everyone_part(tables: Tables, colours: Colours, protocol: Protocol | None) -> Part:
    """Show the paired tests over the subjects of all groups, or of all groups of one `protocol`."""
    text = "Each recorded subject counts once, with the mean of their conditions."
    blocks = [Text(text, quiet=True), *paired_blocks(tables, colours)]
    return Part("All recorded subjects", blocks, aside=protocol.label if protocol else "")


def controls_table(groups: list[Group], colours: Colours, title: str = "") -> Table:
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
    return Table(title, header, rows, note, labels=2)
