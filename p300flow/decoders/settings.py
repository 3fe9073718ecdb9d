"""What the settings of all decoders share, and how a decoder is offered to a study."""

from dataclasses import dataclass, field
from typing import Any

from pydantic import Field

from p300flow.recordings.preprocessing import Preprocessing
from p300flow.settings import Settings

# These keys steer the study, and are no arguments of the decoder's class.
_FOR_THE_STUDY = {"preprocessing", "select_channels", "based_on", "sweep", "tune", "pool"}


class DecoderSettings(Settings):
    preprocessing: Preprocessing = Field(
        Preprocessing(), description="Preprocessing keys for this decoder alone."
    )
    select_channels: bool = Field(False, description="Use the channels of `channel_selection`.")
    based_on: str | None = Field(
        None, description="For a name of your own: the decoder whose settings it changes."
    )
    sweep: dict[str, list[Any]] = Field(
        {}, description="Lists of values by key. Each combination is a decoder of its own."
    )
    tune: dict[str, list[Any]] = Field(
        {}, description="Lists of values by key, chosen by cross-validation inside the training."
    )

    def decoder_arguments(self) -> dict[str, Any]:
        """Return the keys that are arguments of the decoder's class, as plain JSON."""
        return self.model_dump(mode="json", exclude=_FOR_THE_STUDY)


@dataclass(frozen=True)
class Traits:
    """What a study must know of a decoder before it is fitted.

    Attributes:
        averages: It scores averages of repetitions, and no single flash.
        needs_levels: It is defined only for designs such as rows and columns.
        network: It is one of our networks, which TensorFlow trains and a study explains.
        pooled: It learns from a pool of other subjects too.
        quadratic: Its memory grows with the square of the features.
        seeded: Its class takes the study's seed as `random_state`.
    """

    averages: bool = False
    needs_levels: bool = False
    network: bool = False
    pooled: bool = False
    quadratic: bool = False
    seeded: bool = False


@dataclass(frozen=True)
class DecoderEntry:
    """A decoder as a study can name it.

    Attributes:
        decoder: Its class, a subclass of `Decoder`.
        settings: The keys that it takes under `decoder_settings`.
        arguments: Arguments of the class that the user cannot change.
        preprocessing: Its defaults, where they differ from those of `Preprocessing`.
    """

    decoder: type[Any]
    settings: type[DecoderSettings] = DecoderSettings
    arguments: dict[str, Any] = field(default_factory=dict)
    preprocessing: dict[str, Any] = field(default_factory=dict)
    traits: Traits = field(default_factory=Traits)
