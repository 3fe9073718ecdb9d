"""The first screen: how well and how fast, and what needs attention."""

from collections.abc import Mapping

from p300flow.errors import counted
from p300flow.reporting.page.blocks import Cell, Concern, Headline, Tile
from p300flow.reporting.results import METHOD, Group, Row, by, key, known
from p300flow.reporting.statistics import means, representative
from p300flow.reporting.wording import DOT, method_name, number, percent, unit_name

_LONGEST_TEXT = 24


def _complete(points: list[Row]) -> list[Row]:
    most = max(point["n_subjects"] for point in points)
    return [point for point in points if point["n_subjects"] == most]


def best_methods(finals: list[Row]) -> tuple[Row, Row]:
    """The most accurate and the fastest mean, each with the other measure to break ties."""
    points = _complete(means(finals, *METHOD))
    ranked = [(round(point["accuracy"], 9), point["itr"] or 0, point) for point in points]
    return max(ranked, key=lambda r: r[:2])[2], max(ranked, key=lambda r: r[1::-1])[2]


def _at(point: Row) -> str:
    return f"at {round(point['repetitions'], 1):g} repetitions"


def _tiles(group: Group, colours: Mapping[str, str]) -> list[Tile]:
    if group.finals:
        surest, fastest = best_methods(group.finals)
        several = len(by(group.finals, *METHOD)) > 1
        worst = min(row["accuracy"] for row in by(group.finals, *METHOD)[key(surest, METHOD)])
        return [
            Tile(
                "Most accurate" if several else "Accuracy",
                percent(surest["accuracy"]),
                f"lowest subject {worst:.0%}" if worst < surest["accuracy"] - 0.005 else "",
                method_name(surest),
                colours[surest["decoder"]],
                f"{number(surest['itr'])} bit/min {_at(surest)}",
            ),
            Tile(
                "Fastest" if several else "Speed",
                number(fastest["itr"]),
                "bit/min",
                method_name(fastest),
                colours[fastest["decoder"]],
                f"{percent(fastest['accuracy'])} right {_at(fastest)}",
            ),
        ]
    if areas := representative(means(known(group.tables["auc"], "auc"), "decoder")):
        best = max(areas, key=lambda point: point["auc"])
        decoder, detail = best["decoder"], "No characters are scored. Chance is 0.5."
        return [
            Tile("Flash AUC", number(best["auc"], ".3f"), "", decoder, colours[decoder], detail)
        ]
    texts = list(by(group.tables["characters"], "subject", *METHOD).values())
    return [_text_tile(own, colours) for own in texts[:1]]


def _text_tile(characters: list[Row], colours: Mapping[str, str]) -> Tile:
    first, symbols = characters[0], [row["spelled"] for row in characters]
    text = (" " if max(map(len, symbols)) > 1 else "").join(symbols)
    return Tile(
        f"Spelled by {first['subject']}",
        text[:_LONGEST_TEXT] + "…" * (len(text) > _LONGEST_TEXT),
        method=method_name(first),
        colour=colours[first["decoder"]],
        detail="The true text is unknown, so there is no accuracy.",
    )


def speller_headline(group: Group, colours: Mapping[str, str]) -> Headline:
    n_scored, aside = len(by(group.finals, "subject")), group.aside
    if 0 < n_scored < len(group.units):
        aside += f"{DOT}{n_scored} with known text"
    anchor = group.anchor if group.is_compared else group.units[0]["anchor"]
    return Headline(group.title, aside, anchor, group.simulated, _tiles(group, colours))


def blink_headline(group: Group) -> Headline:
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
