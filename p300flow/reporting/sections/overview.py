"""The first screen: how well and how fast, and what needs attention."""

from p300flow.errors import counted
from p300flow.reporting.colours import Colours
from p300flow.reporting.page.blocks import Cell, Concern, Headline, Tile
from p300flow.reporting.results import METHOD, Group, Method, Row, by, known, leading
from p300flow.reporting.statistics import mean_row, means, representative
from p300flow.reporting.wording import (
    DOT,
    MEASURES,
    interval,
    is_speed,
    measure_text,
    method_name,
    number,
    percent,
    unit_name,
)

_LONGEST_TEXT = 24


def leading_means(finals: list[Row], references: list[Method]) -> tuple[Row, Row]:
    """The means that stand for accuracy and for speed. The second stops early, if any does."""
    methods = by(finals, *METHOD)
    points = [mean_row(methods[method]) for method in leading(finals, references)]
    return points[0], points[-1]


def _tile(point: Row, measure: str, detail: str, colours: Colours) -> Tile:
    ends = interval(point, measure)
    unit = " ".join(filter(None, ["bit/min" * is_speed(measure), ends and f"({ends})"]))
    at = f"{detail} at {round(point['repetitions'], 1):g} repetitions"
    value, colour = measure_text(point[measure], measure), colours[point["decoder"]]
    return Tile(MEASURES[measure], value, unit, method_name(point), colour, at)


def _tiles(group: Group, references: list[Method], colours: Colours) -> list[Tile]:
    if group.finals:
        (sure, fast), speed = leading_means(group.finals, references), group.speed
        return [
            _tile(sure, "accuracy", f"{number(sure[speed])} bit/min", colours),
            _tile(fast, speed, f"{percent(fast['accuracy'])} right", colours),
        ]
    if areas := representative(means(known(group.tables["auc"], "auc"), "decoder")):
        decoder, detail = areas[0]["decoder"], "No characters are scored. Chance is 0.5."
        area, ends = measure_text(areas[0]["auc"], "auc"), interval(areas[0], "auc")
        return [Tile("Flash AUC", area, ends and f"({ends})", decoder, colours[decoder], detail)]
    texts = list(by(group.tables["characters"], "subject", *METHOD).values())
    return [_text_tile(own, colours) for own in texts[:1]]


def _text_tile(characters: list[Row], colours: Colours) -> Tile:
    first, symbols = characters[0], [row["spelled"] for row in characters]
    text = (" " if max(map(len, symbols)) > 1 else "").join(symbols)
    return Tile(
        f"Spelled by {first['subject']}",
        text[:_LONGEST_TEXT] + "…" * (len(text) > _LONGEST_TEXT),
        method=method_name(first),
        colour=colours[first["decoder"]],
        detail="The true text is unknown, so there is no accuracy.",
    )


def speller_headline(group: Group, references: list[Method], colours: Colours) -> Headline:
    """A group's accuracy and speed, by methods that were not chosen on its results."""
    n_scored, aside = len(by(group.finals, "subject")), group.aside
    if 0 < n_scored < len(group.units):
        aside += f"{DOT}{n_scored} with known text"
    anchor = group.anchor if group.is_compared else group.units[0]["anchor"]
    return Headline(group.title, aside, anchor, group.simulated, _tiles(group, references, colours))


def blink_headline(group: Group) -> Headline:
    """Each blink model's mean accuracy."""
    tiles = [
        Tile(
            "Blink accuracy",
            percent(sum(row["accuracy"] for row in rows) / len(rows)),
            method=model,
            detail=counted(sum(row["n_windows"] for row in rows), "window"),
        )
        for model, rows in by(known(group.tables["blinks"]), "model").items()
    ]
    if not tiles:
        n_usable = sum(row["n_ok"] for row in group.tables["blink_quality"])
        tiles = [Tile("Usable windows", str(n_usable), detail="None is scored against a label.")]
    return Headline(group.title, group.aside, group.anchor, group.simulated, tiles)


def _links(rows: list[Row]) -> list[Cell]:
    """A control repeats the faults of its recordings, and is named only for its own."""
    families = by((row["unit"] for row in rows), "anchor")
    return [Cell(unit_name(units[0]), link=anchor) for anchor, units in families.items()]


def concerns(units: list[Row]) -> list[Concern]:
    """The notices of all `units` by kind, the gravest first, and each text once."""
    rows = [
        {"kind": notice.kind, "rank": notice.rank, "text": notice.text, "unit": unit}
        for unit in units
        for notice in unit["notices"]
    ]
    return [
        Concern(
            kind,
            counted(len(by((row["unit"] for row in own), "dataset", "subject")), "subject"),
            [(_links(same), text) for text, same in by(own, "text").items()],
        )
        for kind, own in by(sorted(rows, key=lambda row: row["rank"]), "kind").items()
    ]
