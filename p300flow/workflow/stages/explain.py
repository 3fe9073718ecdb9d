"""A network and epochs to pictures of what drove its scores."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.model import LeftOut, load_model
from p300flow.decoders.networks.plotnet import PlotNetModel
from p300flow.decoders.networks.vgg_model import PlotNetworks
from p300flow.decoders.plots.averages import averages_of, counts_to_score
from p300flow.decoders.training import with_channels
from p300flow.errors import located
from p300flow.files.tsv import write_tsv
from p300flow.recordings.epochs import Epochs, conform, read_epochs
from p300flow.reporting.figures.overlay import draw_overlay
from p300flow.reporting.tables import write_outcome
from p300flow.spelling.decisions import best_cell

Row = dict[str, Any]

_SMOOTHING_S = 0.025


@dataclass(frozen=True)
class Explainer:
    """Of one split, as the network sees it: single flashes, or averages of `count`."""

    model: PlotNetworks | PlotNetModel
    epochs: Epochs
    count: int
    index: dict[str, Array]  # character, target and lit cells of each wave
    waves: Array

    @classmethod
    def of(cls, model: PlotNetworks | PlotNetModel, epochs: Epochs) -> "Explainer":
        """At the most repetitions that both the model and the characters have."""
        schedule = epochs.schedule
        with located(schedule.characters[0].file):
            epochs = with_channels(epochs, model.features.channels)
        epochs = conform(epochs, model.features, "the calibration")
        if not model.counts:
            index = {"character": schedule.flashes["character"] + 1, "lit": schedule.lit}
            index["target"] = schedule.flashes["target"]
            return cls(model, epochs, 1, index, epochs.data)
        count = max(counts_to_score(schedule, model.counts))
        averages, waves = averages_of(epochs, [count])
        index = {name: averages[name] for name in ("character", "target")}
        index["lit"] = schedule.layout.lights[averages["column"]]
        return cls(model, epochs, count, index, waves)

    def decided(self, number: int) -> tuple[Array, str]:
        """The mask of the waves that select the symbol which scores best, and that symbol."""
        schedule, own = self.epochs.schedule, self.index["character"] == number
        layout, lit = schedule.layout, self.index["lit"]
        scores = np.nan_to_num(self.model.score(self.waves[own], self.count), neginf=0)
        totals = (scores - scores.mean()) @ lit[own] / np.sqrt(np.maximum(lit[own].sum(axis=0), 1))
        character = next(one for one in schedule.characters if one.number == number)
        totals = np.where(layout.selectable, totals, -np.inf)
        cell = best_cell(totals, character, self.model.training["seed"])
        return own & lit[:, cell], layout.cells[cell]

    def drivers(self, mask: Array) -> tuple[Array, Array]:
        """The times of a plot's columns, and what each adds to the score, (channels, columns)."""
        usual = self.waves[(self.index["target"] != 1) & ~mask]
        drivers = self.model.drivers(self.waves[mask], usual, self.count)
        times_s = self.model.features.times_s
        columns_s = np.linspace(times_s[0], times_s[-1], drivers.shape[1])
        kernel = np.exp(-0.5 * (np.subtract.outer(columns_s, columns_s) / _SMOOTHING_S) ** 2)
        return columns_s, drivers @ (kernel / kernel.sum(axis=1, keepdims=True))

    def write(self, mask: Array, path: Path, title: str) -> Row | None:
        """A PNG, and its numbers as TSV. None where nothing drives the score."""
        model, channels = self.model, self.model.features.channels
        columns_s, drivers = self.drivers(mask)
        if not drivers.any():
            return None
        chosen = getattr(model, "channel", None)
        labels = [f"{name} (chosen)" if name == chosen else name for name in channels]
        title = f"{model.training['decoder']}: {title}" + " (simulated)" * self.epochs.simulated
        plots = model.picture(self.waves[mask].mean(axis=0))
        draw_overlay(path, plots, drivers, labels, model.features.times_s, title)
        cells = [
            {"channel": name, "time_s": float(time_s), "contribution": float(value)}
            for name, own in zip(channels, drivers, strict=True)
            for time_s, value in zip(columns_s, own, strict=True)
        ]
        write_tsv(path.with_suffix(".tsv"), list(cells[0]), cells)
        peak = cells[drivers.argmax()]
        row = {"n_plots": int(mask.sum()), "file": path.as_posix()}
        return row | {"peak_channel": peak["channel"], "peak_s": peak["time_s"]}


def explain(
    model: str,
    folder: str,
    outcome: str,
    characters: list[int],
    names: dict[str, str],
    train: str,
    test: str | None = None,
) -> None:
    """It explains the `test` epochs where there are any, and else those of `train`."""
    fitted, epochs = load_model(model), read_epochs(test or train)
    Path(folder).mkdir(parents=True, exist_ok=True)
    if isinstance(fitted, LeftOut) or (fitted.counts and not epochs.schedule.layout.has_levels):
        write_outcome(outcome, {})
        return
    assert isinstance(fitted, PlotNetworks | PlotNetModel)
    split = "test" if test else "train"
    shown = known = Explainer.of(fitted, epochs)
    if not np.any(shown.index["target"] == 1):
        known = Explainer.of(fitted, read_epochs(train))
    rows, warnings = [], []
    target = known.write(
        known.index["target"] == 1, Path(folder, "target.png"), "the average target"
    )
    if target:
        facts = {"split": split if known is shown else "train", "character": None, "symbol": None}
        rows.append(names | facts | target)
    for number in dict.fromkeys(characters) if shown.epochs.schedule.layout.n_symbols else ():
        if number not in shown.index["character"]:
            warnings.append(f"there are no plots of {split} character {number} to explain")
            continue
        mask, symbol = shown.decided(number)
        title = f'{split} character {number}, taken for "{symbol}"'
        if mask.any() and (
            row := shown.write(mask, Path(folder, f"character-{number}.png"), title)
        ):
            rows.append(names | {"split": split, "character": number, "symbol": symbol} | row)
    notes = [names | {"decoders": names["decoder"], "warning": text} for text in warnings]
    write_outcome(outcome, {"explanations": rows, "warnings": notes})
