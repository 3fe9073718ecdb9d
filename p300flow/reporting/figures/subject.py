"""The figures of one subject."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.model import Hyperplane, load_model, read_model_header
from p300flow.decoders.plots.tensors import read_plots
from p300flow.decoders.scores import read_scores
from p300flow.evaluation.characters import first_characters
from p300flow.evaluation.selections import SELECTION
from p300flow.files.names import folder_name
from p300flow.paradigm.layout import IDLE
from p300flow.recordings.epochs import Epochs, Features, read_epochs, with_channels
from p300flow.reporting.colours import Colours, Markers, colours_of, markers_of
from p300flow.reporting.figures.curves import draw_by_repetitions, draw_calibration, draw_controls
from p300flow.reporting.figures.gallery import Gallery, store_beside
from p300flow.reporting.figures.networks import draw_explanation, draw_learning, draw_plots
from p300flow.reporting.figures.responses import draw_patterns, draw_responses, pattern
from p300flow.reporting.figures.selection import draw_selection
from p300flow.reporting.figures.sessions import draw_sessions
from p300flow.reporting.figures.zones import draw_zones, zone_shares
from p300flow.reporting.pictures import Picture
from p300flow.reporting.protocols import Protocols, scored_protocols, tables_under
from p300flow.reporting.results import Row, Tables, by, curves_to_draw
from p300flow.reporting.wording import unit_name

Patterns = dict[str, tuple[Features, Array]]  # by decoder: the axes, and (channels, times)


@dataclass(frozen=True)
class DecoderFiles:
    """The paths of one decoder's files for one subject.

    Attributes:
        decoder: The decoder's name.
        epochs: The calibration epochs, in each preprocessing that the model may have chosen.
            For a subject who has no calibration, the test epochs.
        model: The saved model, or None for a subject who has no calibration.
        scores: The saved model's scores of the calibration flashes, or None.
    """

    decoder: str
    epochs: Sequence[str]
    model: str | None
    scores: str | None


def _hyperplanes(decoders: list[DecoderFiles]) -> dict[str, Hyperplane]:
    """Load the saved hyperplanes. Any other model stays closed, as it may need a user's code."""
    found = {}
    for files in decoders:
        if files.model and read_model_header(files.model)["kind"] == Hyperplane.kind:
            model = load_model(files.model)
            assert isinstance(model, Hyperplane)
            found[files.decoder] = model
    return found


def _pattern(epochs: Epochs, model: Hyperplane) -> tuple[Features, Array]:
    calibration = first_characters(epochs, model.training["n_characters"])
    calibration = with_channels(calibration, model.features.channels)
    return model.features, pattern(calibration.data, model.weights)


def _read_responses(decoders: list[DecoderFiles]) -> tuple[Epochs | None, Patterns]:
    """Return the epochs with the most channels and times, and the pattern of each hyperplane.

    The files are read one at a time, since a sweep may have many.
    """
    hyperplanes = _hyperplanes(decoders)
    fullest = None
    patterns: Patterns = {}
    for path in dict.fromkeys(path for files in decoders for path in files.epochs):
        epochs = read_epochs(path)
        if fullest is None or epochs.data.shape[1:] > fullest.data.shape[1:]:
            fullest = epochs
        for files in decoders:
            model = hyperplanes.get(files.decoder)
            if model is None or path not in files.epochs:
                continue
            is_chosen = model.features.preprocessing == epochs.features.preprocessing
            if is_chosen or len(files.epochs) == 1:
                patterns[files.decoder] = _pattern(epochs, model)
    return fullest, patterns


def _draw_responses(gallery: Gallery, epochs: Epochs, is_calibration: bool) -> None:
    """Draw the responses to attended characters, since no idle stretch is a non-target."""
    if is_calibration:
        draw_responses(gallery, first_characters(epochs, None))
    elif np.any(epochs.schedule.truth != IDLE):
        draw_responses(
            gallery, epochs.select(np.flatnonzero(epochs.schedule.truth != IDLE)), "test"
        )


def _draw_zones(
    gallery: Gallery,
    score_vectors: list[Row],
    decoders: list[DecoderFiles],
    colours: Colours,
    markers: Markers,
) -> None:
    saved = [row for row in score_vectors if row["fold"] == 0]
    zoned = by(saved, "decoder")
    shares = {
        files.decoder: zone_shares(read_scores(files.scores)[0])
        for files in decoders
        if files.scores and files.decoder in zoned
    }
    if shares:
        draw_zones(gallery, shares, saved, colours, markers)


def _draw_networks(
    gallery: Gallery, plots: Mapping[str, list[str]], tables: Tables, colours: Colours
) -> None:
    for path, viewers in plots.items():
        draw_plots(gallery, read_plots(path), viewers, tables["channels"])
    if tables["learning_curves"]:
        draw_learning(gallery, tables["learning_curves"], tables["channels"], colours)
    for row in tables["explanations"]:
        draw_explanation(gallery, row)


@dataclass(frozen=True)
class _Results:
    """One subject's rows and those of their controls, with what it takes to draw them."""

    tables: Tables
    controls: Tables
    chance: float
    colours: Colours
    markers: Markers

    def under(self, protocol: str) -> "_Results":
        tables = tables_under(self.tables, protocol)
        controls = tables_under(self.controls, protocol)
        return replace(self, tables=tables, controls=controls)

    def draw_accuracy(self, gallery: Gallery) -> None:
        accuracy = curves_to_draw(self.tables["accuracy"])
        draw_by_repetitions(gallery, accuracy, "accuracy", self.chance, self.colours, self.markers)
        draw_sessions(gallery, self.tables["sessions"], self.chance, self.colours, self.markers)

    def draw_checks(self, gallery: Gallery) -> None:
        accuracy = curves_to_draw(self.tables["accuracy"])
        draw_calibration(gallery, self.tables["calibration_curve"], self.chance, self.colours)
        draw_controls(gallery, accuracy, self.controls["accuracy"], self.chance, self.colours)


def draw_subject(
    folder: str,
    names: Row,
    tables: Tables,
    controls: Tables,
    decoders: list[DecoderFiles],
    decisions: Sequence[str],
    protocols: Protocols,
    plots: Mapping[str, list[str]],
    selection: str | None = None,
) -> list[Picture]:
    """Draw one subject's figures into `folder`, and return them in the order of the page.

    Where the subject has several protocols, the figures of each go into a folder of its name.

    Args:
        names: The subject's `dataset`, `subject` and `condition`.
        tables: The subject's rows of every table.
        controls: The rows of the controls that are made from this subject.
        decoders: The files of each decoder, in the order of the config.
        decisions: The names of the study's decisions, in the order of the config.
        protocols: The study's protocols.
        plots: The decoders that look at each tensor of plots, by its path.
        selection: The path of the saved models' channel selection, if there is one.
    """
    epochs, patterns = _read_responses(decoders)
    if epochs is None:
        Path(folder).mkdir(parents=True, exist_ok=True)
        return []
    owner = unit_name(names)
    store = store_beside(folder)
    gallery = Gallery(folder, owner, epochs.simulated, store)
    colours = colours_of([files.decoder for files in decoders])
    markers = markers_of(decisions)
    chance = 1 / max(epochs.schedule.layout.n_symbols, 1)
    results = _Results(tables, controls, chance, colours, markers)
    scored = scored_protocols(tables, protocols)

    _draw_responses(gallery, epochs, is_calibration=any(files.model for files in decoders))
    draw_patterns(gallery, patterns)
    if len(scored) == 1:
        results.under(scored[0]).draw_accuracy(gallery)
    else:
        for protocol in scored:
            label = protocols[protocol].label
            place = Path(folder, folder_name(protocol))
            apart = Gallery(place, owner, epochs.simulated, store, protocol=label)
            results.under(protocol).draw_accuracy(apart)
            results.under(protocol).draw_checks(apart)
            gallery.pictures += [
                replace(picture, title=f"{picture.title} ({label})") for picture in apart.pictures
            ]
    _draw_zones(gallery, tables["score_vectors"], decoders, colours, markers)
    if selection:
        stages = SELECTION.read_json(selection)["stages"]
        draw_selection(gallery, stages, tables["selected_channels"])
    _draw_networks(gallery, plots, tables, colours)
    if len(scored) == 1:
        results.under(scored[0]).draw_checks(gallery)
    return gallery.pictures
