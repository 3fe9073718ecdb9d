"""The tables and every subject's figures, put together as the report."""

from collections.abc import Iterator
from pathlib import Path

from p300flow.errors import counted
from p300flow.files.parquet import read_header
from p300flow.paradigm.layout import Layout
from p300flow.recordings.epochs import EPOCHS, read_epochs
from p300flow.reporting.attention import blink_notices, speller_notices
from p300flow.reporting.columns import COLUMNS
from p300flow.reporting.comparisons import compared, everyone, references_of, summarised
from p300flow.reporting.figures.groups import draw_control_groups, draw_group
from p300flow.reporting.outline import Outline
from p300flow.reporting.page.blocks import Block, Part, Pictures
from p300flow.reporting.page.render import render
from p300flow.reporting.papers.exhibits import Findings, paper_section
from p300flow.reporting.papers.registry import PAPERS
from p300flow.reporting.pictures import read_pictures
from p300flow.reporting.protocols import BLINK_PROTOCOLS, Protocols, scored_protocols
from p300flow.reporting.results import UNIT, Group, Row, Tables, by, groups_of, key, tables_by_unit
from p300flow.reporting.sections.blinks import blink_part
from p300flow.reporting.sections.comparisons import controls_table, everyone_part, group_part
from p300flow.reporting.sections.methods import methods_text
from p300flow.reporting.sections.overview import blink_headline, concerns, speller_headline
from p300flow.reporting.sections.provenance import provenance_blocks, versions
from p300flow.reporting.sections.subjects import subject_part
from p300flow.reporting.sections.typists import typing_blocks
from p300flow.reporting.wording import DOT

_MOST_UNFOLDED_GROUPS = 3

Summaries = dict[str, list[Row]]  # the report's own tables, by name


def _with_results(units: list[Row], tables: Tables, prefix: str) -> list[Row]:
    """Give each unit its rows and figures. A control links to the subject that it is made from."""
    rows = tables_by_unit(tables)
    no_rows: Tables = {name: [] for name in tables}
    anchors = {key(unit, UNIT): f"{prefix}-{number}" for number, unit in enumerate(units, 1)}
    return [
        unit
        | {
            "tables": rows.get(key(unit, UNIT), no_rows),
            "anchor": anchors[unit["dataset"], unit["subject"], unit["made_from"]],
            "pictures": read_pictures(unit["pictures"]) if unit["pictures"] else [],
        }
        for unit in units
    ]


def _design(epochs: list[Row]) -> Row:
    """Return the number of symbols and, for a design without levels, how many cells were lit."""
    if not epochs:
        return {"n_symbols": 0}
    layout = Layout.from_json(epochs[0]["layout"])
    design: Row = {"n_symbols": layout.n_symbols}
    if layout.n_symbols and not layout.has_levels:  # only its flashes tell such a design
        lit = read_epochs(epochs[0]["path"]).schedule.lit.sum(axis=1)
        design["lit"] = int(lit.min()), int(lit.max())
    return design


def speller_units(units: list[Row], tables: Tables, protocols: Protocols) -> list[Row]:
    """Return each subject and condition with its rows, figures, epochs' headers and notices.

    Args:
        units: Each has `dataset`, `subject`, `condition`, the names of its `protocols`, the path
            of its `pictures` or None, and `epochs`: the `path`, `decoders` and `split` of each
            file. `made_from` is the recorded condition. `control`, `boost`, `series` and
            `expects_chance` describe a control, and are None or False for any other unit.
        tables: The study's tables by name.
        protocols: All that a unit may name.
    """
    units = _with_results(units, tables, "subject")
    for unit in units:
        planned = {name: words for name, words in protocols.items() if name in unit["protocols"]}
        # A protocol that was left out while the study ran must not count the subject.
        unit["protocols"] = scored_protocols(unit["tables"], planned) or list(planned)
        unit["epochs"] = [file | read_header(file["path"], EPOCHS) for file in unit["epochs"]]
        unit |= _design(unit["epochs"])
        has_simulated_file = any(file["simulated"] for file in unit["epochs"])
        unit["simulated"] = has_simulated_file or unit["boost"] is not None
        unit["notices"] = speller_notices(unit, protocols)
    return units


def blink_units(units: list[Row], tables: Tables) -> list[Row]:
    """Return each blink subject and condition with its rows, figures and notices.

    Args:
        units: Each has `dataset`, `subject`, `condition`, `made_from`, its `protocol`, and the
            path of its `pictures`.
        tables: The study's blink tables by name.
    """
    units = _with_results(units, tables, "blink-subject")
    for unit in units:
        unit["protocols"] = [unit["protocol"]]
        unit["simulated"] = any(row["simulated"] for row in unit["tables"]["blink_quality"])
        unit["notices"] = blink_notices(unit)
    return units


def _comparisons(
    groups: list[Group], outline: Outline, figures: str
) -> tuple[list[Block], Summaries]:
    config = outline.config
    colours = outline.colours
    many = sum(group.is_compared for group in groups) > _MOST_UNFOLDED_GROUPS
    blocks: list[Block] = []
    made = []
    for group in groups:
        tables = summarised(group, config, outline.with_prior)
        made.append(tables)
        if group.is_compared:
            pictures = draw_group(figures, group, colours, outline.markers)
            folded = many and bool(blocks)
            blocks.append(group_part(group, tables, pictures, folded, colours))
    for sample in everyone(groups):
        tables = compared(sample, config)
        made.append(tables)
        if tables["paired_tests"]:
            protocol = outline.protocols.get(sample.names["protocol"])
            blocks.append(everyone_part(tables, colours, protocol))
    controls = [group for group in groups if group.is_control]
    table = controls_table(controls, colours)
    if table.rows:
        boosts = Pictures(draw_control_groups(figures, controls, colours, outline.markers))
        blocks.append(Part("Controls", [boosts, table]))
    summaries = {name: [row for tables in made for row in tables.get(name, [])] for name in COLUMNS}
    return blocks, summaries


def _subjects(units: list[Row], outline: Outline) -> list[Block]:
    families = by(units, "anchor").values()
    folded = len(families) > 1
    return [
        subject_part(unit, groups_of(controls, outline.protocols), outline, folded)
        for unit, *controls in families
    ]


def _paper(
    folder: Path, groups: list[Group], blink_groups: list[Group], outline: Outline
) -> Iterator[Part]:
    name = outline.config.get("paper")
    if name:
        findings = Findings(groups, blink_groups, outline.config, outline.colours, folder / name)
        authors, exhibits = PAPERS[name]
        yield paper_section(authors, exhibits(findings), findings)


def _recordings_checksums(units: list[Row]) -> dict[str, str]:
    files = [file for unit in units for file in unit["epochs"]]
    return {source["file"]: source["sha256"] for file in files for source in file["sources"]}


def _aside(units: list[Row], version: str) -> str:
    datasets = counted(len(by(units, "dataset")), "data set")
    subjects = counted(len(by(units, "dataset", "subject")), "subject")
    return DOT.join([datasets, subjects, f"p300flow {version}"])


def make_report(
    spellers: list[Row],
    blinkers: list[Row],
    outline: Outline,
    checksums: dict[str, str],
    figures: str,
    papers: Path,
) -> tuple[str, Summaries]:
    """Draw the figures of groups, and return the page's HTML and the report's own tables.

    Args:
        spellers: What `speller_units` returned.
        blinkers: What `blink_units` returned.
        outline: The study's config, protocols and methods.
        checksums: The SHA-256 of each input that no epochs file names, by its path.
        figures: The folder for the figures of groups.
        papers: The folder in which the config's `paper` gets a folder for its files.
    """
    colours = outline.colours
    groups = groups_of(spellers, outline.protocols)
    blink_groups = groups_of(blinkers, BLINK_PROTOCOLS)
    Path(figures).mkdir(parents=True, exist_ok=True)
    comparisons, summaries = _comparisons(groups, outline, figures)

    references = references_of(outline.config)
    headlines = [
        speller_headline(group, references, colours) for group in groups if not group.is_control
    ]
    headlines += [blink_headline(group) for group in blink_groups]

    version = versions().get("p300flow", "(a checkout)")
    paragraphs, sources = methods_text(outline, spellers, blinkers, summaries, version)
    checksums = checksums | _recordings_checksums(spellers)
    provenance = provenance_blocks(paragraphs, sources, outline.config, checksums)
    sections = [
        Part("Comparisons", comparisons, "comparisons"),
        Part("Simulated typing", typing_blocks(groups, figures, colours), "typing"),
        *_paper(papers, groups, blink_groups, outline),
        Part("Subjects", _subjects(spellers, outline), "subjects"),
        Part("Blinks", [blink_part(group) for group in blink_groups], "blinks"),
        Part("Provenance", provenance, "provenance"),
    ]
    shown = [section for section in sections if section.blocks]
    units = spellers + blinkers
    return render(_aside(units, version), headlines, concerns(units), shown), summaries
