"""Score epochs with a fitted model."""

from dataclasses import replace

import numpy as np

from p300flow.decoders.model import Hyperplane, LeftOut, Model
from p300flow.decoders.plots.model import AverageModel, from_averages
from p300flow.decoders.scores import Scores, average_scores, score_averages
from p300flow.paradigm.layout import lacks_levels
from p300flow.recordings.epochs import Epochs, with_channels


def score_flashes(model: Model, epochs: Epochs) -> Scores:
    """Return a score for each flash. A decoder of averages gives NaN."""
    if model.counts:
        return Scores(epochs.schedule, np.full(len(epochs.data), np.nan))
    return Scores(epochs.schedule, model.score(with_channels(epochs, model.features.channels).data))


def score_held_out(model: Model, epochs: Epochs, with_averages: bool = True) -> Scores:
    """Return the scores of single flashes, and `with_averages` those of each block's averages."""
    epochs = with_channels(epochs, model.features.channels)
    if isinstance(model, AverageModel) and not epochs.schedule.layout.has_levels:
        reason = lacks_levels(model.training["decoder"])
        model = LeftOut(features=model.features, training={"left_out": reason})
    if isinstance(model, AverageModel):
        return from_averages(epochs.schedule, *model.score_blocks(epochs), model.channel)
    scores = replace(score_flashes(model, epochs), left_out=model.training.get("left_out"))
    if not with_averages:
        return scores
    if isinstance(model, Hyperplane):
        return replace(scores, averages=average_scores(scores))
    known = {}
    if epochs.schedule.flash_counts.max() <= 1:  # the average of one repetition is then its flash
        known = {block: means for block, means in average_scores(scores).items() if block[1] == 1}
    averages = score_averages(model.score, epochs.schedule, epochs.data, known)
    return replace(scores, averages=averages)
