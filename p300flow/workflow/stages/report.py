"""The tables and every subject's figures to the report."""

from collections.abc import Iterator
from pathlib import Path

from p300flow.errors import counted
from p300flow.files.parquet import read_header
from p300flow.files.storage import write_text
from p300flow.files.tsv import write_tsv
from p300flow.paradigm.layout import Layout
from p300flow.recordings.epochs import EPOCHS, read_epochs
from p300flow.reporting.attention import blink_notices, speller_notices
from p300flow.reporting.colours import Colours, colours_of
from p300flow.reporting.columns import COLUMNS
from p300flow.reporting.comparisons import compared, everyone, references_of, summarised
from p300flow.reporting.figures.groups import draw_control_groups, draw_group
from p300flow.reporting.page.blocks import Block, Part, Pictures
from p300flow.reporting.page.render import render
from p300flow.reporting.papers.exhibits import Findings, paper_section
from p300flow.reporting.papers.registry import PAPERS
from p300flow.reporting.pictures import read_pictures
from p300flow.reporting.results import (
    UNIT,
    Group,
    Method,
    Row,
    Tables,
    by,
    groups_of,
    key,
    read_tables,
    tables_by_unit,
)
from p300flow.reporting.sections.blinks import blink_part
from p300flow.reporting.sections.comparisons import controls_table, everyone_part, group_part
from p300flow.reporting.sections.methods import methods_text
from p300flow.reporting.sections.overview import blink_headline, concerns, speller_headline
from p300flow.reporting.sections.provenance import provenance_blocks, versions
from p300flow.reporting.sections.subjects import subject_part
from p300flow.reporting.sections.typists import typing_blocks
from p300flow.reporting.wording import DOT

_MOST_UNFOLDED_GROUPS = 3


def _with_results(units: list[Row], tables: list[str], prefix: str) -> list[Row]:
    """Each unit with its rows and figures. A control links to the subject that it is made from."""
    own = tables_by_unit(read_tables(tables))
    anchors = {key(unit, UNIT): f"{prefix}-{number}" for number, unit in enumerate(units, 1)}
    return [
        unit
        | {
            "tables": own[key(unit, UNIT)],
            "anchor": anchors[unit["dataset"], unit["subject"], unit["made_from"]],
            "pictures": read_pictures(unit["pictures"]) if unit["pictures"] else [],
        }
        for unit in units
    ]


def _speller_units(units: list[Row], tables: list[str]) -> list[Row]:
    units = _with_results(units, tables, "subject")
    for unit in units:
        unit["epochs"] = [file | read_header(file["path"], EPOCHS) for file in unit["epochs"]]
        layout = Layout.from_json(unit["epochs"][0]["layout"])
        unit["n_symbols"] = layout.n_symbols
        if layout.n_symbols and not layout.has_levels:  # only its flashes tell such a design
            lit = read_epochs(unit["epochs"][0]["path"]).schedule.lit.sum(axis=1)
            unit["lit"] = int(lit.min()), int(lit.max())
        unit["simulated"] = unit["boost"] is not None or any(
            file["simulated"] for file in unit["epochs"]
        )
        unit["notices"] = speller_notices(unit)
    return units


def _blink_units(units: list[Row], tables: list[str]) -> list[Row]:
    units = _with_results(units, tables, "blink-subject")
    for unit in units:
        unit["simulated"] = any(row["simulated"] for row in unit["tables"]["blink_quality"])
        unit["notices"] = blink_notices(unit)
    return units


def _comparisons(
    groups: list[Group], config: Row, figures: str, colours: Colours
) -> tuple[list[Block], Tables]:
    many = sum(group.is_compared for group in groups) > _MOST_UNFOLDED_GROUPS
    blocks: list[Block] = []
    made = []
    for group in groups:
        made.append(summarised(group, config))
        if group.is_compared:
            pictures = draw_group(figures, group, colours)
            blocks.append(group_part(group, made[-1], pictures, many and bool(blocks), colours))
    if sample := everyone(groups):
        made.append(compared(sample, config))
        if made[-1]["paired_tests"]:
            blocks.append(everyone_part(made[-1], colours))
    controls = [group for group in groups if group.is_control]
    if (table := controls_table(controls, colours)).rows:
        boosts = Pictures(draw_control_groups(figures, controls, colours))
        blocks.append(Part("Controls", [boosts, table]))
    return blocks, {name: [row for own in made for row in own.get(name, [])] for name in COLUMNS}


def _subjects(units: list[Row], references: list[Method], colours: Colours) -> list[Block]:
    families = by(units, "anchor").values()
    return [
        subject_part(unit, groups_of(controls), references, len(families) > 1, colours)
        for unit, *controls in families
    ]


def _paper(
    results: Path, groups: list[Group], blink_groups: list[Group], config: Row, colours: Colours
) -> Iterator[Part]:
    if name := config.get("paper"):
        findings = Findings(groups, blink_groups, config, colours, results / "papers" / name)
        authors, exhibits = PAPERS[name]
        yield paper_section(authors, exhibits(findings), findings)


def report(
    page: str,
    figures: str,
    tables: list[str],
    blink_tables: list[str],
    summaries: list[str],
    units: list[Row],
    blink_units: list[Row],
    config: Row,
    checksums: dict[str, str],
) -> None:
    """Write the `page`, the groups' `figures`, the `summaries`, and a paper's files beside them.

    Args:
        units, blink_units: One for each subject and condition, as `ReportPlan` gives them.
        config: As JSON, with its defaults.
        checksums: Of the inputs whose epochs do not hold them.
    """
    units, blink_units = _speller_units(units, tables), _blink_units(blink_units, blink_tables)
    groups, colours = groups_of(units), colours_of(config.get("decoders", []))
    Path(figures).mkdir(parents=True, exist_ok=True)
    comparisons, made = _comparisons(groups, config, figures, colours) if groups else ([], {})
    for path in summaries:
        write_tsv(path, COLUMNS[Path(path).stem], made[Path(path).stem])

    blink_groups = groups_of(blink_units)
    references = references_of(config)
    headlines = [speller_headline(g, references, colours) for g in groups if not g.is_control]
    headlines += map(blink_headline, blink_groups)
    version = versions().get("p300flow", "(a checkout)")
    methods = methods_text(config, units, blink_units, made, version)
    for file in (file for unit in units for file in unit["epochs"]):
        checksums |= {source["file"]: source["sha256"] for source in file["sources"]}
    sections = [
        Part("Comparisons", comparisons, "comparisons"),
        Part("Simulated typing", typing_blocks(groups, figures, colours), "typing"),
        *_paper(Path(page).parent, groups, blink_groups, config, colours),
        Part("Subjects", _subjects(units, references, colours), "subjects"),
        Part("Blinks", [blink_part(group) for group in blink_groups], "blinks"),
        Part("Provenance", provenance_blocks(*methods, config, checksums), "provenance"),
    ]
    all_units = units + blink_units
    sizes = len(by(all_units, "dataset")), len(by(all_units, "dataset", "subject"))
    aside = DOT.join([*map(counted, sizes, ("data set", "subject")), f"p300flow {version}"])
    write_text(
        page, render(aside, headlines, concerns(all_units), [s for s in sections if s.blocks])
    )
