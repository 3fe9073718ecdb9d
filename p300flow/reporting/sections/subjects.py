"""One subject in one condition."""

from collections.abc import Iterator
from itertools import groupby

from p300flow.paradigm.layout import IDLE_SYMBOL, UNKNOWN_SYMBOL
from p300flow.reporting.colours import Colours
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
from p300flow.reporting.results import (
    METHOD,
    Group,
    Method,
    Row,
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
    PROTOCOLS,
    heading,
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


def _text_table(tables: Row, colours: Colours) -> Table:
    texts = {
        method: sorted(own, key=lambda row: row["character"])
        for method, own in by(tables["characters"], *METHOD).items()
    }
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


def _vectors_table(vectors: list[Row], colours: Colours) -> Table:
    proofs = {True: "proved optimal", False: "not proved optimal", None: "set in the config"}
    rows: list[Line] = [
        [
            method_cell(row, colours),
            proofs[row["optimal"]],
            *(str(row[zone]) for zone in "abcde"),
            str(row["threshold"]) if row["decision"].endswith("_stop") else EMPTY,
        ]
        for row in vectors
    ]
    header = ["Method", "Vector", *"abcde", "Lead to stop"]
    return Table("Score vectors", header, rows, "Those of the saved model.", labels=2)


def _channels_table(channels: list[Row], colours: Colours) -> Table:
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
    if channels[0]["protocol"] == "cv":
        note += " Each fold chooses anew, so the decoder's own accuracy may differ."
    return Table("Accuracy of each channel alone", header, rows, note)


def _blocks(unit: Row, controls: list[Group], colours: Colours) -> Iterator[Block]:
    tables = unit["tables"]
    if tables["characters"]:
        yield _text_table(tables, colours)
    if vectors := [row for row in tables["score_vectors"] if row["fold"] == 0]:
        yield _vectors_table(vectors, colours)
    if areas := known(tables["auc"], "auc"):
        yield Text("Flash AUC: " + ", ".join(f"{r['decoder']} {r['auc']:.3f}" for r in areas) + ".")
    if chosen := [row["channel"] for row in tables["selected_channels"] if row["chosen"]]:
        yield Text(f"Chosen electrodes: {', '.join(chosen)}.")
    if unit["pictures"]:
        yield Pictures(unit["pictures"], of_subject=True)
    if channels := known(tables["channels"]):
        yield _channels_table(channels, colours)
    if (table := controls_table(controls, colours, "Controls")).rows:
        yield table


def subject_part(
    unit: Row, controls: list[Group], references: list[Method], folded: bool, colours: Colours
) -> Part:
    """Texts, figures and notices of one subject, with the `controls` made from their EEG."""
    aside = [PROTOCOLS["cv"]] if unit["protocol"] == "cv" else []
    if finals := final_rows(unit["tables"]):
        speed = speed_measure(finals)
        sure, fast = leading_means(finals, references)
        aside.append(f"{percent(sure['accuracy'])} right by {method_name(sure)}")
        how = "" if fast is sure else f" by {fast['decision']}"
        aside.append(f"{number(fast[speed])} {speed_unit(speed)}{how}")
    return unit_part(unit, list(_blocks(unit, controls, colours)), folded, DOT.join(aside))
