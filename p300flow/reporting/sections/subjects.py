"""One subject in one condition."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from p300flow.paradigm.layout import IDLE_SYMBOL, UNKNOWN_SYMBOL
from p300flow.reporting.colours import Colours
from p300flow.reporting.comparisons import references_of
from p300flow.reporting.outline import Outline
from p300flow.reporting.page.blocks import (
    Block,
    Cell,
    Line,
    Part,
    Pictures,
    Spelling,
    Table,
    Text,
)
from p300flow.reporting.protocols import Protocol, Protocols, tables_under
from p300flow.reporting.results import (
    METHOD,
    Group,
    Method,
    Row,
    Tables,
    by,
    final_rows,
    key,
    known,
    speed_measure,
)
from p300flow.reporting.sections.cells import method_cell, unit_part
from p300flow.reporting.sections.comparisons import controls_table
from p300flow.reporting.sections.overview import leading_means
from p300flow.reporting.wording import (
    DOT,
    EMPTY,
    heading,
    listed,
    method_name,
    number,
    percent,
    speed_unit,
)


def _spelling(symbols: list[str], truth: list[str], widths: list[int]) -> Spelling:
    """Symbols of several letters are padded, so that the rows stay aligned."""
    marked = [
        (symbol.ljust(width), true not in ("", IDLE_SYMBOL, symbol))
        for symbol, true, width in zip(symbols, truth, widths, strict=True)
    ]
    runs = groupby(marked, key=lambda pair: pair[1])
    return Spelling([("".join(symbol for symbol, _ in run), wrong) for wrong, run in runs])


def _in_order(characters: list[Row]) -> list[Row]:
    """Sort by number, unless the numbers start again, as they may in each split or session."""
    if len(by(characters, "character")) < len(characters):
        return characters
    return sorted(characters, key=lambda row: row["character"])


def _text_table(tables: Tables, colours: Colours) -> Table:
    texts = {method: _in_order(rows) for method, rows in by(tables["characters"], *METHOD).items()}
    truth = [row["truth"] for row in next(iter(texts.values()))]
    widths = [
        max(len(row[side]) for row in column for side in ("truth", "spelled"))
        for column in zip(*texts.values(), strict=True)
    ]
    widths = [width + (max(widths) > 1) for width in widths]
    finals = {key(row, METHOD): row for row in final_rows(tables)}
    speed = speed_measure(list(finals.values()))
    rows: list[Line] = []
    if any(truth):
        shown = [symbol or UNKNOWN_SYMBOL for symbol in truth]
        rows.append([Cell("True text", strong=True), _spelling(shown, shown, widths), "", "", ""])
    for method, own in texts.items():
        final = finals.get(method, {})
        repetitions = final.get("repetitions", sum(row["repetitions"] for row in own) / len(own))
        scores = [percent(final.get("accuracy")), number(final.get(speed))] if any(truth) else []
        spelled = _spelling([row["spelled"] for row in own], truth, widths)
        rows.append([method_cell(own[0], colours), spelled, *scores, number(repetitions)])
    if any(truth):
        header = ["Method", "Text", "Accuracy", heading(speed), "Repetitions"]
        note = "Wrong symbols are marked."
        if IDLE_SYMBOL in truth:
            note += f" Under {IDLE_SYMBOL} nothing was attended, and what is typed is no error."
        if tables.get("idle"):
            note += " A fixed decision's accuracy is that of a forced choice: see idle.tsv."
        return Table("True and spelled text", header, rows, note, labels=2)
    header = ["Method", "Text", "Repetitions"]
    return Table("Spelled text", header, rows, "The true text is unknown.", labels=2)


def _vectors_table(vectors: list[Row], stopping: list[Row], colours: Colours) -> Table:
    stops = by(stopping, "decision")
    proofs = {True: "proved optimal", False: "not proved optimal", None: "set in the config"}
    rows: list[Line] = [
        [
            method_cell(row, colours),
            proofs[row["optimal"]],
            *(str(row[zone]) for zone in "abcde"),
            str(row["threshold"]) if row["decision"] in stops else EMPTY,
        ]
        for row in vectors
    ]
    header = ["Method", "Vector", *"abcde", "Lead to stop"]
    return Table("Score vectors", header, rows, "Those of the saved model.", labels=2)


def _channels_table(channels: list[Row], protocol: Protocol, colours: Colours) -> Table:
    """Each decoder at its most repetitions."""
    decoders = {
        decoder: {channel: own[-1] for channel, own in by(rows, "channel").items()}
        for decoder, rows in by(channels, "decoder").items()
    }

    def cell(row: Row | None) -> Cell:
        if row is None:
            return Cell(EMPTY)
        aside = "failed:" if row["failed"] else "chosen:" if row["chosen"] else ""
        return Cell(f"{aside} {percent(row['accuracy'])}".strip(), strong=bool(row["chosen"]))

    rows: list[Line] = [
        [channel, *(cell(own.get(channel)) for own in decoders.values())]
        for channel in by(channels, "channel")
    ]
    header: list[str | Cell] = ["Channel", *(Cell(name, colour=colours[name]) for name in decoders)]
    note = "At the most repetitions. The channel was chosen on calibration characters."
    if not protocol.saved_model:
        note += " Each fold chooses anew, so the decoder's own accuracy may differ."
    return Table("Accuracy of each channel alone", header, rows, note)


def _choices(chosen: list[Row]) -> str:
    """Such as "c=1 (3 of 5) and c=0.1 (2 of 5)", for the rows that five folds chose."""
    if len(chosen) == 1:
        return chosen[0]["candidate"]
    counts = Counter(row["candidate"] for row in chosen)
    return listed(f"{candidate} ({n} of {len(chosen)})" for candidate, n in counts.most_common())


def _tuning_line(models: str, trials: list[Row], colours: Colours) -> Line:
    chosen = [rows[0] for rows in by([row for row in trials if row["chosen"]], "fold").values()]
    areas = [row["validation_auc"] for row in known(chosen, "validation_auc")]
    area = sum(areas) / len(areas) if areas else None
    return [
        method_cell(trials[0], colours),
        models,
        _choices(chosen),
        number(area, ".3f"),
        str(len(by(trials, "candidate"))),
    ]


def _tuning_table(tuning: list[Row], protocols: Protocols, colours: Colours) -> Table:
    lines = []
    for trials in by(tuning, "decoder").values():
        saved = [row for row in trials if row["fold"] == 0]
        if saved:
            lines.append(_tuning_line("saved model", saved, colours))
        folds = by([row for row in trials if row["fold"] != 0], "protocol")
        for name, protocol in protocols.items():
            if name in folds:
                lines.append(_tuning_line(protocol.label, folds[name], colours))
    header = ["Decoder", "For", "Chosen", "Validation AUC", "Candidates"]
    note = (
        "Each model chose inside its own training characters. The AUC made the choice, so it is "
        "higher than new data would give. From tuning.tsv."
    )
    return Table("Tuning", header, lines, note, labels=3)


def _labelled(table: Table, suffix: str) -> Table:
    return replace(table, title=table.title + suffix)


def _blocks(unit: Row, controls: list[Group], outline: Outline) -> Iterator[Block]:
    colours = outline.colours
    tables = unit["tables"]
    results = {name: tables_under(tables, name) for name in unit["protocols"]}
    suffixes = dict.fromkeys(results, "")
    if len(results) > 1:
        suffixes = {name: f" ({outline.protocols[name].label})" for name in results}

    for name, scored in results.items():
        if scored["characters"]:
            yield _labelled(_text_table(scored, colours), suffixes[name])
    vectors = [row for row in tables["score_vectors"] if row["fold"] == 0]
    if vectors:
        yield _vectors_table(vectors, tables["stopping"], colours)
    for name, scored in results.items():
        areas = [f"{row['decoder']} {row['auc']:.3f}" for row in known(scored["auc"], "auc")]
        if areas:
            yield Text(f"Flash AUC{suffixes[name]}: {', '.join(areas)}.")
    chosen = [row["channel"] for row in tables["selected_channels"] if row["chosen"]]
    if chosen:
        yield Text(f"Chosen electrodes: {', '.join(chosen)}.")
    if tables["tuning"]:
        yield _tuning_table(tables["tuning"], outline.protocols, colours)
    if unit["pictures"]:
        yield Pictures(unit["pictures"], of_subject=True)
    for name, scored in results.items():
        channels = known(scored["channels"])
        if channels:
            table = _channels_table(channels, outline.protocols[name], colours)
            yield _labelled(table, suffixes[name])
    table = controls_table(controls, colours, "Controls")
    if table.rows:
        yield table


def _aside_of_one(tables: Tables, protocol: Protocol, references: list[Method]) -> list[str]:
    """Sum up a subject who has one protocol, by accuracy and speed."""
    parts = [] if protocol.saved_model else [protocol.label]
    finals = final_rows(tables)
    if finals:
        speed = speed_measure(finals)
        sure, fast = leading_means(finals, references)
        parts.append(f"{percent(sure['accuracy'])} right by {method_name(sure)}")
        how = "" if fast is sure else f" by {fast['decision']}"
        parts.append(f"{number(fast[speed])} {speed_unit(speed)}{how}")
    return parts


def _aside(unit: Row, outline: Outline) -> str:
    """Sum up a subject. With several protocols, there is room for their accuracies only."""
    references = references_of(outline.config)
    parts = []
    for name in unit["protocols"]:
        protocol = outline.protocols[name]
        tables = tables_under(unit["tables"], name)
        finals = final_rows(tables)
        if len(unit["protocols"]) == 1:
            parts += _aside_of_one(tables, protocol, references)
        elif finals:
            sure, _ = leading_means(finals, references)
            parts.append(f"{protocol.label}: {percent(sure['accuracy'])} by {method_name(sure)}")
        else:
            parts.append(protocol.label)
    return DOT.join(parts) if unit["protocols"] else "not scored"


def subject_part(unit: Row, controls: list[Group], outline: Outline, folded: bool) -> Part:
    """Show one subject's texts, figures and notices, with the `controls` made from their EEG."""
    blocks = list(_blocks(unit, controls, outline))
    return unit_part(unit, blocks, folded, _aside(unit, outline))
