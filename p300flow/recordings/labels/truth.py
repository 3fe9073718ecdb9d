"""Which cell each character was meant to be, from the target flags and the text."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.errors import InputError, counted
from p300flow.paradigm.layout import IDLE, IDLE_SYMBOL, UNKNOWN, Layout
from p300flow.paradigm.schedule import Schedule
from p300flow.recordings.labels.design import Hints
from p300flow.recordings.recording import Recording

_SPACES = {"_": " ", " ": "_"}
_MOST_MISFLAGGED = 0.02  # of a character's flashes, or else one
_MOST_READINGS = 16  # of the start of a text, where words are among the cells


def _spellings(layout: Layout, shown_as: Mapping[str, str]) -> dict[str, int]:
    """Every way to write each cell. What a cell types wins over labels and other cases."""
    exact = {symbol: layout.cells.index(symbol) for symbol in layout.cells if symbol}
    labels = {label: exact[typed] for label, typed in shown_as.items() if typed in exact}
    loose = {
        variant: cell
        for symbol, cell in exact.items()
        for variant in (
            symbol.lower(),
            symbol.upper(),
            symbol.capitalize(),
            _SPACES.get(symbol, symbol),
        )
    }
    return loose | {label: cell for label, cell in labels.items() if len(label) == 1} | exact


def _plainness(reading: tuple[int, list[int]]) -> tuple[int, int]:
    return reading[0], len(reading[1])


def parse_text(
    text: str, layout: Layout, shown_as: Mapping[str, str], counts: Sequence[int] = ()
) -> list[int]:
    """The cells that write `text`, with IDLE for each idle stretch.

    Args:
        shown_as: The label of a cell, and what it types.
        counts: Numbers of cells to prefer, as `F2` may be one key or two. Otherwise it takes
            the reading with the fewest changes of letter case, and then the fewest cells.
    """
    spellings = {IDLE_SYMBOL: IDLE} | _spellings(layout, shown_as)
    if " " not in spellings and any(len(symbol) > 1 for symbol in layout.cells):
        gaps = (" ",) if "," in spellings else (" ", ",", ", ")  # as people write between words
        spellings = {gap + w: cell for w, cell in spellings.items() for gap in gaps} | spellings
    text = unicodedata.normalize("NFC", text)
    is_loose = {word: word.lstrip(", ") not in ("", *layout.cells) for word in spellings}
    # By the end in the text and the number of cells: how many of them are loose, and the cells.
    paths: dict[int, dict[int, tuple[int, list[int]]]] = {0: {0: (0, [])}}
    for start in range(len(text)):
        readings = sorted(paths.get(start, {}).values(), key=_plainness)[:_MOST_READINGS]
        for word in (word for word in spellings if readings and text.startswith(word, start)):
            own = paths.setdefault(start + len(word), {})
            for n_loose, cells in readings:
                new = n_loose + is_loose[word], [*cells, spellings[word]]
                own[len(cells) + 1] = min(own.get(len(cells) + 1, new), new, key=_plainness)
    if len(text) not in paths:
        raise InputError(
            f'the text "{text}" has "{text[max(paths)]}", which is not in the matrix. '
            "Correct the text, or set `matrix` for the data set."
        )
    whole = paths[len(text)]
    whole = {n: reading for n, reading in whole.items() if reading[0] == 0} or whole
    return min([whole[n] for n in counts if n in whole] or whole.values(), key=_plainness)[1]


def _misfits(character: Schedule) -> tuple[Array, Array]:
    """The flashes whose flags count, and (those, cells) where a flag does not fit that cell."""
    targets = character.flashes["target"]
    known, flags = targets != UNKNOWN, targets == 1
    if flags.any() and not character.layout.together:
        # After a wrong first step, the second may have no target.
        known &= np.isin(character.steps, character.steps[flags])
    return known, character.lit[known] != flags[known, None]


def misflagged(character: Schedule) -> Array:
    """(flashes,) true for the odd flag against a cell, or against idling, that all others show."""
    known, wrong = _misfits(character)
    if not wrong.any(axis=0).all():
        return np.zeros(len(known), bool)
    wrong = np.column_stack([wrong, character.flashes["target"][known] == 1])
    counts, mask = wrong.sum(axis=0), np.zeros(len(known), bool)
    best = wrong[:, counts.argmin()]
    rivals = counts[np.any(wrong != best[:, None], axis=0)]
    if best.sum() <= max(1, _MOST_MISFLAGGED * len(best)) and np.all(rivals > 2 * best.sum()):
        mask[known] = best
    return mask


def flagged_cell(character: Schedule, number: int) -> int:
    """The one cell that all target flashes of a character lit, and no other flash.

    Returns:
        That cell; IDLE if no cell could have had so few targets; UNKNOWN if several fit.
    """
    flashes, layout = character.flashes, character.layout
    (known, wrong), flags = _misfits(character), flashes["target"] == 1
    fitting = np.flatnonzero(~wrong.any(axis=0))
    if len(fitting):
        return int(fitting[0]) if len(fitting) == 1 and flags.any() else UNKNOWN
    if not flags.any():
        return IDLE
    nearest = wrong[:, (character.lit[known] & flags[known, None]).sum(axis=0).argmax()]
    keys = "`matrix` and `first_codes`" if layout.has_levels else "the cells that each flash lit"
    raise InputError(
        f"the target flags of character {number}, repetition "
        f"{flashes['repetition'][known][nearest][0] + 1}, do not mark the same one symbol "
        f"throughout. Check {keys}, or leave that character out with `characters`."
    )


def _transposed(cell: int, layout: Layout) -> int:
    row, column = layout.choices[cell]
    return int(column * layout.sizes[1] + row)


def _merged(flagged: Sequence[int], written: Sequence[int], layout: Layout) -> list[int]:
    """The flagged cells, with the text filling in where there are no flags. They must agree."""
    pairs = list(zip(flagged, written, strict=True))
    merged = [text if flag == UNKNOWN else flag for flag, text in pairs]
    if layout.symbols(merged) == layout.symbols(written):
        return merged
    swapped = (
        layout.together
        and layout.sizes == layout.sizes[:1] * 2 != ()
        and all(flag < 0 or _transposed(flag, layout) == text for flag, text in pairs)
    )
    advice = (
        "Rows and columns are swapped: change `first_codes` for the data set."
        if swapped
        else "Correct the sheet's `text`, or the data set's `matrix`."
    )
    raise InputError(
        f'the text is "{layout.text(written)}", but the target flags spell '
        f'"{layout.text(merged)}". {advice}'
    )


def true_cells(
    recording: Recording,
    hints: Hints,
    layout: Layout,
    flagged: list[int],
    chosen: list[int],
    n_characters: int,
) -> list[int]:
    """The cell of each of the `chosen` characters, which count from 1."""
    known, is_part = UNKNOWN not in flagged, hints.characters or hints.runs
    truth = flagged
    # Flags that agree with the sheet outrank the header, which a run can stray from.
    if recording.text and not (hints.text and known):
        if known and layout.text(flagged) == recording.text:
            return flagged
        own = parse_text(recording.text, layout, recording.shown_as, [n_characters])
        if max(chosen) > len(own) or (not is_part and len(own) != n_characters):
            raise InputError(
                f'its own text "{recording.text}" has {counted(len(own), "character")}, but it '
                f"holds {n_characters}. If the run ended early, set `characters` to "
                f"1-{min(n_characters, len(own))}; otherwise copy the file again."
            )
        truth = _merged(flagged, [own[number - 1] for number in chosen], layout)
    if not hints.text or (known and layout.text(flagged) == hints.text):
        return truth
    written = parse_text(hints.text, layout, recording.shown_as, [n_characters, len(chosen)])
    if len(written) == n_characters:
        written = [written[number - 1] for number in chosen]
    if len(written) != len(chosen):
        holds = "`characters` selects" if is_part else "the file holds"
        raise InputError(
            f'the text "{hints.text}" has {counted(len(written), "character")}, but {holds} '
            f"{len(chosen)}. Correct the text, or set `characters`."
        )
    return _merged(truth, written, layout)


def with_cell(alone: Schedule, cell: int) -> Schedule:
    """One character with its true cell, from which its targets follow."""
    flashes = alone.flashes.copy()
    if cell != UNKNOWN:
        targets = np.zeros(len(flashes)) if cell == IDLE else alone.lit[:, cell]
        # A two-step speller flags what is on the screen, even after a wrong first step.
        if alone.layout.together and np.any(flashes["target"] == 1 - targets):
            raise InputError(
                f"the target flags of character {alone.characters[0].number_in_file} do not "
                f'fit "{alone.layout.text([cell])}". Correct the text.'
            )
        flashes["target"] = targets
    return replace(alone, characters=(replace(alone.characters[0], cell=cell),), flashes=flashes)


def idle_warning(numbers: list[int], cells: list[int]) -> Caution:
    """For characters with these `numbers` and `cells`, some idle by their flags alone.

    Flags that stop early and for good are more likely a faulty export, and are refused.
    """
    idle = [number for number, cell in zip(numbers, cells, strict=True) if cell == IDLE]
    if len(numbers) / 2 < len(idle) < len(numbers) and idle == numbers[-len(idle) :]:
        raise InputError(
            f"the target flags of character {idle[0]}, repetition 1, and of all that follow mark "
            f"nothing. Export it again; or, if the person was idle, write {IDLE_SYMBOL} for each "
            "such stretch in the sheet's `text`."
        )
    text = f"no target is flagged in character {', '.join(map(str, idle))}: taken as idle"
    return Caution("taken_as_idle", text)
