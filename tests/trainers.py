"""Methods and training characters for epochs that a test holds in memory."""

from p300flow.evaluation.characters import Recordings
from p300flow.evaluation.training import Trainer
from p300flow.study.methods import method_of
from p300flow.study.settings.config import Config


def method_named(decoder, **settings):
    """Return a decoder of ours as a config gives it, with these `decoder_settings`."""
    config = Config(
        datasets={"lab": {"recordings": "sheet.tsv"}},
        decoders=[decoder],
        decoder_settings={decoder: settings},
    )
    return method_of(config, decoder, "lab")


def characters_of(epochs):
    """Return all characters of `epochs`, which serve for any preprocessing."""
    return Recordings.of_epochs(epochs).all()


def fitted(decoder, epochs, **settings):
    """Return the model that a study would fit on all of `epochs`."""
    return Trainer(method_named(decoder, **settings)).fit(characters_of(epochs))
