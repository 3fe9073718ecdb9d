"""Pictures of what drove a network's scores, and their rows of explanations.tsv."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from p300flow.arrays import Array
from p300flow.cautions import Caution, warning_row
from p300flow.decoders.model import LeftOut, Model
from p300flow.decoders.networks.explainer import Explainer, Network
from p300flow.files.tsv import write_tsv
from p300flow.recordings.epochs import Epochs
from p300flow.reporting.figures.overlay import draw_overlay
from p300flow.spelling.decisions import best_cell

Row = dict[str, Any]


def _draw(path: Path, explainer: Explainer, mask: Array, title: str) -> Row | None:
    """Write a PNG of the waves of `mask`, and its numbers as TSV.

    Returns:
        The picture's cells in explanations.tsv, or None if nothing drives the score.
    """
    if not mask.any():
        return None
    columns_s, drivers = explainer.drivers(mask)
    if not drivers.any():
        return None

    model = explainer.model
    channels = model.features.channels
    chosen = getattr(model, "channel", None)
    labels = [f"{name} (chosen)" if name == chosen else name for name in channels]
    title = f"{model.training['decoder']}: {title}"
    if explainer.epochs.simulated:
        title += " (simulated)"
    plots = model.picture(explainer.waves[mask].mean(axis=0))
    draw_overlay(path, plots, drivers, labels, model.features.times_s, title)

    rows = [
        {"channel": channel, "time_s": float(time_s), "contribution": float(contribution)}
        for channel, contributions in zip(channels, drivers, strict=True)
        for time_s, contribution in zip(columns_s, contributions, strict=True)
    ]
    write_tsv(path.with_suffix(".tsv"), list(rows[0]), rows)
    peak = rows[drivers.argmax()]
    return {
        "n_plots": int(mask.sum()),
        "file": path.as_posix(),
        "peak_channel": peak["channel"],
        "peak_s": peak["time_s"],
    }


def _draw_target(folder: Path, explainer: Explainer, split: str) -> list[Row]:
    picture = _draw(folder / "target.png", explainer, explainer.is_target, "the average target")
    if picture is None:
        return []
    return [{"split": split, "character": None, "symbol": None} | picture]


def _draw_character(folder: Path, explainer: Explainer, split: str, number: int) -> list[Row]:
    """Explain the waves that lit the symbol with the best score."""
    schedule = explainer.epochs.schedule
    character = next(one for one in schedule.characters if one.number == number)
    cell = best_cell(explainer.cell_totals(number), character, explainer.model.training["seed"])
    symbol = schedule.layout.cells[cell]
    mask = (explainer.characters == number) & explainer.lit[:, cell]
    title = f'{split} character {number}, taken for "{symbol}"'
    picture = _draw(folder / f"character-{number}.png", explainer, mask, title)
    if picture is None:
        return []
    return [{"split": split, "character": number, "symbol": symbol} | picture]


def draw_explanations(
    folder: Path,
    model: Model,
    splits: Mapping[str, Epochs],
    characters: Sequence[int],
    names: Row,
) -> dict[str, list[Row]]:
    """Draw what drove a network's score of the average target, and of some characters.

    Args:
        folder: Gets a PNG and a TSV file for each picture.
        model: A fitted network, or the LeftOut that stands for one.
        splits: The epochs of `train`, of `test`, or of both. Those of `test` are explained if
            there are any. If their text is unknown, the average target is that of `train`.
        characters: The numbers of the characters to explain, counted from 1.
        names: The `dataset`, `subject`, `condition` and `decoder` that begin each row.

    Returns:
        The rows of `explanations` and of `warnings`, by the table's name.
    """
    folder.mkdir(parents=True, exist_ok=True)
    split = "test" if "test" in splits else "train"
    layout = splits[split].schedule.layout
    if isinstance(model, LeftOut) or (model.counts and not layout.has_levels):
        return {}
    assert isinstance(model, Network)

    explainer = Explainer.of(model, splits[split])
    if explainer.is_target.any() or "train" not in splits:
        rows = _draw_target(folder, explainer, split)
    else:
        rows = _draw_target(folder, Explainer.of(model, splits["train"]), "train")

    if not layout.n_symbols:  # flashes with no stimulus codes spell nothing
        characters = []
    warnings = []
    for number in dict.fromkeys(characters):
        if number in explainer.characters:
            rows += _draw_character(folder, explainer, split, number)
        else:
            text = f"there are no plots of {split} character {number} to explain"
            warnings.append(warning_row(Caution("nothing_to_explain", text), names["decoder"]))
    return {
        "explanations": [names | row for row in rows],
        "warnings": [names | row for row in warnings],
    }
