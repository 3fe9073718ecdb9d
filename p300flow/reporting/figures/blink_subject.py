"""The figures of one subject's blinks."""

from collections.abc import Mapping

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
from p300flow.reporting.pictures import Picture
from p300flow.reporting.results import Row
from p300flow.reporting.wording import unit_name


def draw_blinks(
    folder: str,
    names: Row,
    splits: list[Windows],
    predictions: Mapping[str, Row],
    rankings: Mapping[str, Row],
    metric: str,
    published: bool,
) -> list[Picture]:
    """Draw one subject's figures into `folder`, and return them in the order of the page.

    Args:
        names: The subject's `dataset`, `subject` and `condition`.
        splits: The windows of each split.
        predictions: The content of each model's file of predictions, by model.
        rankings: The content of each model's ranking of mixtures, by model.
        metric: The name of the score that the mixtures are ranked by.
        published: Whether to draw Figure 5 of Rusanu's paper too.
    """
    simulated = any(recording["simulated"] for split in splits for recording in split.recordings)
    gallery = Gallery(folder, unit_name(names), simulated, store_beside(folder))
    richest = max(splits, key=lambda split: len(split.classes))
    if published:
        draw_rhythms(gallery, richest)
    draw_examples(gallery, richest)

    classes = {model: scored(model, content["windows"]) for model, content in predictions.items()}
    n_labelled = {model: len(labels) for model, (labels, _) in classes.items()}
    labelled = {model: classes[model] for model in classes if n_labelled[model]}
    if labelled:
        draw_confusions(gallery, labelled)
    for model, ranking in rankings.items():
        if ranking["mixtures"]:
            hits = predictions[model].get("mixtures", {})
            tested = {mixture: n / n_labelled[model] for mixture, n in hits.items()}
            draw_ranking(gallery, model, ranking["mixtures"], metric, tested)
    draw_quality(gallery, splits)
    return gallery.pictures
