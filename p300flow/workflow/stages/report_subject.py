"""One subject's cached results to figures."""

from collections import defaultdict
from collections.abc import Iterator

from p300flow.arrays import Array
from p300flow.decoders.model import Hyperplane, load_model, read_model_header
from p300flow.decoders.plots.tensors import read_plots
from p300flow.decoders.protocols import SELECTION, first_characters
from p300flow.decoders.scores import read_scores
from p300flow.decoders.training import with_channels
from p300flow.recordings.epochs import Epochs, Features, read_epochs
from p300flow.reporting.colours import colours_of
from p300flow.reporting.figures.curves import draw_by_repetitions, draw_calibration, draw_controls
from p300flow.reporting.figures.gallery import Gallery, store_beside
from p300flow.reporting.figures.networks import draw_explanation, draw_learning, draw_plots
from p300flow.reporting.figures.responses import draw_patterns, draw_responses, pattern
from p300flow.reporting.figures.selection import draw_selection
from p300flow.reporting.figures.zones import draw_zones, zone_shares
from p300flow.reporting.pictures import write_pictures
from p300flow.reporting.results import Row, Tables, by, curves_to_draw
from p300flow.reporting.tables import read_outcome
from p300flow.reporting.wording import unit_name


def _gathered(outcomes: list[str]) -> Tables:
    tables = defaultdict[str, list[Row]](list)
    for path in outcomes:
        for name, rows in read_outcome(path).items():
            tables[name] += rows
    return tables


def _patterns(
    epochs: Epochs, models: dict[str, str]
) -> Iterator[tuple[str, tuple[Features, Array]]]:
    for decoder, path in models.items():
        if read_model_header(path)["kind"] == Hyperplane.kind:
            model = load_model(path)
            assert isinstance(model, Hyperplane)
            own = with_channels(
                first_characters(epochs, model.training["n_characters"]), model.features.channels
            )
            yield decoder, (model.features, pattern(own.data, model.weights))


def draw_subject(
    figures: str,
    pictures: str,
    outcomes: list[str],
    controls: list[str],
    names: Row,
    decoders: list[Row],
    plots: dict[str, list[str]],
    selection: str | None = None,
) -> None:
    """Draw into the folder `figures`, and list them in `pictures`.

    Args:
        outcomes, controls: The files with the rows of the subject, and of their controls.
        decoders: For each, its name and the paths of its `epochs`, `model` and `scores`.
        plots: The decoders that look at each tensor.
    """
    tables, colours = _gathered(outcomes), colours_of([own["decoder"] for own in decoders])
    patterns: dict[str, tuple[Features, Array]] = {}
    fullest = None
    for path, users in by(decoders, "epochs").items():
        epochs = read_epochs(path)
        patterns |= _patterns(epochs, {own["decoder"]: own["model"] for own in users})
        if fullest is None or epochs.data[0].shape > fullest.data[0].shape:  # channels, then times
            fullest = epochs
    assert fullest
    gallery = Gallery(figures, unit_name(names), fullest.simulated, store_beside(figures))
    chance = 1 / max(fullest.schedule.layout.n_symbols, 1)

    draw_responses(gallery, first_characters(fullest, None))  # no idle stretch is a non-target
    draw_patterns(gallery, patterns)
    accuracy = curves_to_draw(tables["accuracy"])
    draw_by_repetitions(gallery, accuracy, "accuracy", chance, colours)
    if vectors := [row for row in tables["score_vectors"] if row["fold"] == 0]:
        zoned = [own for own in decoders if own["decoder"] in by(vectors, "decoder")]
        shares = {own["decoder"]: zone_shares(read_scores(own["scores"])[0]) for own in zoned}
        draw_zones(gallery, shares, vectors, colours)
    if selection:
        draw_selection(
            gallery, SELECTION.read_json(selection)["stages"], tables["selected_channels"]
        )
    for path, viewers in plots.items():
        draw_plots(gallery, read_plots(path), viewers, tables["channels"])
    if tables["learning_curves"]:
        draw_learning(gallery, tables["learning_curves"], tables["channels"], colours)
    for row in tables["explanations"]:
        draw_explanation(gallery, row)
    draw_calibration(gallery, tables["calibration_curve"], chance, colours)
    draw_controls(gallery, accuracy, _gathered(controls)["accuracy"], chance, colours)
    write_pictures(pictures, gallery.pictures)
