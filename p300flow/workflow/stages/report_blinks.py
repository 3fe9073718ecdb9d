"""One subject's blink results to figures."""

from p300flow.neurosky.outcomes import PREDICTIONS, RANKING
from p300flow.neurosky.scoring import scored
from p300flow.neurosky.windows import Windows
from p300flow.reporting.figures.blinks import (
    draw_confusions,
    draw_examples,
    draw_quality,
    draw_ranking,
    draw_rhythms,
)
from p300flow.reporting.figures.gallery import Gallery, store_beside
from p300flow.reporting.pictures import write_pictures
from p300flow.reporting.results import Row
from p300flow.reporting.wording import unit_name


def draw_blinks(
    figures: str,
    pictures: str,
    windows: list[str],
    predictions: list[str],
    rankings: list[str],
    names: Row,
    models: list[str],
    metric: str,
    published: bool = False,
) -> None:
    """Draw into the folder `figures`, and list them in `pictures`.

    Args:
        predictions, rankings: a file for each of `models`.
        published: whether to draw Figure 5 of Rusanu's paper too.
    """
    splits = [Windows.read(path) for path in windows]
    simulated = any(own["simulated"] for split in splits for own in split.recordings)
    gallery = Gallery(figures, unit_name(names), simulated, store_beside(figures))
    richest = max(splits, key=lambda split: len(split.classes))
    if published:
        draw_rhythms(gallery, richest)
    draw_examples(gallery, richest)
    outcomes = dict(zip(models, map(PREDICTIONS.read_json, predictions), strict=True))
    classes = {model: scored(model, outcome["windows"]) for model, outcome in outcomes.items()}
    if labelled := {model: own for model, own in classes.items() if len(own[0])}:
        draw_confusions(gallery, labelled)
    for model, path in zip(models, rankings, strict=True):
        if trials := RANKING.read_json(path)["mixtures"]:
            hits = outcomes[model].get("mixtures", {})
            tested = {name: n / len(classes[model][0]) for name, n in hits.items()}
            draw_ranking(gallery, model, trials, metric, tested)
    draw_quality(gallery, splits)
    write_pictures(pictures, gallery.pictures)
