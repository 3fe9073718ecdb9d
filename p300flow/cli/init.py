"""`p300flow init`: a new study, with a sheet drafted from its recordings, or a paper's study."""

import json
import re
import shlex
import textwrap
from collections import Counter
from pathlib import Path

from p300flow.cli.drafting import BLINK_COLUMNS, Draft, Row, drafted, path_in_study
from p300flow.errors import InputError, counted
from p300flow.files.storage import write_text
from p300flow.files.tsv import write_tsv
from p300flow.recordings.markers.events import as_yaml
from p300flow.recordings.markers.names import listing
from p300flow.recordings.reading import Reading
from p300flow.study.presets import preset_text
from p300flow.study.public import LocalCopy
from p300flow.study.settings.public import PUBLIC_SETS

_SHEET, _BLINK_SHEET = "recordings.tsv", "blinks.tsv"
_MOST_SHOWN = 12
_HEAD = """\
# Run this study with `p300flow run`. Every key and its default is in docs/config.md of p300flow.
"""
_SPELLER = """
datasets:
  study:
    recordings: recordings.tsv
{keys}\
    # Only if the files do not say, and these usual values are wrong:
    # matrix: [ABCDEF, GHIJKL, MNOPQR, STUVWX, YZ1234, 56789_]
    # first_codes: rows

# Each decoder is paired with each decision.
decoders: [auto]
decisions: [dv_avg, posterior_stop]

# language: en                # a prior for posterior_stop, or the path of a text file
# calibration_characters: 4   # train on the first N only
# preprocessing:
#   channels: [Fz, Cz, Pz, PO7, PO8]
#   notch_hz: 50
"""
_BLINKS = """
blinks:
  headset:
"""
# A public set's lines in a preset: its name, `public`, and all that is indented as far.
_PUBLIC = re.compile(r"^(  \w+:\n    public: (\w+)\n)((?:    .*\n)*)", re.MULTILINE)
_SIMULATED = re.compile(r"^    simulate:.*\n(?:      .*\n)*", re.MULTILINE)


def _refuse_existing(*paths: Path) -> None:
    for path in paths:
        if path.exists():
            raise InputError(f"{path} exists, and is left as it is. Name another folder.")


def _marker_lines(draft: Draft, notes: list[str]) -> list[str]:
    path, facts = next(iter(draft.unclear.items()))
    found = f"The markers of {path.name}, with their counts: {listing(facts['markers'])}"
    notes += [found, "Their meaning is ambiguous: check `markers` in the config."]
    lines = [f"# {line}" for line in textwrap.wrap("".join(filter(str.isprintable, found)), 90)]
    if not facts["draft_mapping"]:
        return [*lines, "markers:", "  stimuli: [] # name those of stimulus 1, 2 and so on"]
    order = "# A draft. Check its order: the rows from the top, then the columns from the left."
    return [*lines, order, "markers:", *(f"  {line}" for line in as_yaml(facts["draft_mapping"]))]


def _blink_keys(draft: Draft) -> str:
    rate = f"    sampling_rate: {draft.blink_rate:g}\n" if draft.blink_rate else ""
    return f"    recordings: {_BLINK_SHEET}\n{rate}"


def _own_study(draft: Draft, sampling_rate: float | None, notes: list[str]) -> str:
    keys = [f"sampling_rate: {sampling_rate:g}"] if sampling_rate else []
    keys += _marker_lines(draft, notes) if draft.unclear else []
    if draft.n_without_text:
        rows = counted(draft.n_without_text, "train row")
        notes.append(f"Fill in the `text` of {rows}: the files do not hold it.")
    speller = _SPELLER.format(keys="".join(f"    {line}\n" for line in keys))
    if not draft.blink_rows:
        return _HEAD + speller
    return _HEAD + speller * bool(draft.rows) + _BLINKS + _blink_keys(draft)


def _with_copies(text: str, given: list[Path], folder: Path, notes: list[str]) -> str:
    """Point each public set at a folder that holds it. One that cannot be had is commented out."""
    copies = {path: LocalCopy.of(path) for path in given}
    unused = set(given)

    def placed(match: re.Match[str]) -> str:
        public = PUBLIC_SETS[match[2]]
        if holders := [path for path, copy in copies.items() if copy.subjects(public)]:
            unused.difference_update(holders)
            notes.append(f"{public.credit} It is read from {holders[0]}.")
            path = json.dumps(path_in_study(holders[0].resolve(), folder), ensure_ascii=False)
            return f"{match[1]}    folder: {path}\n{match[3]}"
        if public.address:
            notes.append(f"{public.credit} The run will download it.")
            return match[0]
        notes.append(f"{public.title} is left out: get it from {public.page}, and see the config.")
        return textwrap.indent(f"{match[1]}    folder: PATH\n{match[3]}", "# ")

    text = _PUBLIC.sub(placed, text)
    if unused:
        raise InputError(
            f"{min(unused)} is no folder with a data set of this paper. Check the path."
        )
    return text


def _overview(rows: list[Row]) -> str:
    """A line for each of the first subjects, with its rows in each split."""
    splits: dict[str, Counter[str]] = {}
    for row in rows:
        name = " / ".join(filter(None, (row["subject"], row["condition"])))
        splits.setdefault(name, Counter())[row["split"]] += 1
    lines = [f"  {name}: {own['train']} train, {own['test']} test" for name, own in splits.items()]
    more = [f"  and {len(lines) - _MOST_SHOWN} more"] * (len(lines) > _MOST_SHOWN)
    return "\n".join(lines[:_MOST_SHOWN] + more)


def main(
    folder: Path, recordings: list[Path], preset: str | None, sampling_rate: float | None
) -> None:
    """Write a config and its sheets into `folder`, over nothing that is there."""
    config, notes = folder / "config.yaml", list[str]()
    _refuse_existing(config)
    text = preset_text(preset) if preset else ""
    if _PUBLIC.search(text):
        draft, text = Draft(), _with_copies(text, recordings, folder, notes)
    else:
        draft = drafted(recordings, folder, Reading(sampling_rate=sampling_rate))
        if preset and draft.rows:
            raise InputError(f"{draft.rows[0]['path']} is a speller's run. Give blink recordings.")
        if preset and draft.blink_rows:
            text = _SIMULATED.sub(_blink_keys(draft), text)
        elif preset:
            notes.append("The study runs on simulated recordings.")
        else:
            text = _own_study(draft, sampling_rate, notes)
    sheets = {
        folder / name: (columns, rows)
        for name, columns, rows in (
            (_SHEET, draft.columns, draft.rows),
            (_BLINK_SHEET, BLINK_COLUMNS, draft.blink_rows),
        )
        if f"    recordings: {name}\n" in text
    }
    _refuse_existing(*sheets)
    for sheet, (columns, rows) in sheets.items():
        write_tsv(sheet, columns, rows)
        print(f"Wrote {sheet}, with {counted(len(rows), 'row')}.")
        print(
            f"Subjects and splits are guesses: check them in the sheet.\n{_overview(rows)}"
            if rows
            else "Give the sheet a row for each recording: subject, path, and train or test."
        )
    write_text(config, text)
    notes += [f"{path.name}: {advice}" for advice, path in draft.advice.items()]
    notes += [f"Left out {cause}" for cause in draft.skipped]
    notes += ["Give each blink recording a `label`, or use `p300flow label`."] * bool(
        draft.blink_rows
    )
    print(f"Wrote {config}.", *notes, sep="\n")
    print(f"Then: cd {shlex.quote(str(folder))} && p300flow run")
