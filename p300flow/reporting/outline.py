"""What the report is told about a study, so that it looks no method up by its name."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from p300flow.reporting.colours import Colours, Markers, colours_of, markers_of
from p300flow.reporting.protocols import Protocols, read_protocols
from p300flow.reporting.tables import Row


@dataclass(frozen=True)
class DecoderFacts:
    """What the methods text says of one decoder.

    Attributes:
        text: A phrase that follows "Flashes were scored by", with `@key` where it cites.
        sources: The reference of each key.
        select_channels: Whether the decoder uses the selected channels.
        averages: Whether it scores averages of repetitions, and no single flash.
    """

    text: str
    sources: Mapping[str, str]
    select_channels: bool
    averages: bool


@dataclass(frozen=True)
class DecisionFacts:
    """What the methods text says of one decision.

    Attributes:
        text: A phrase that follows "Characters were decided by", with `@key` where it cites.
        sources: The reference of each key.
        uses_language: Whether the decision takes the study's language prior.
    """

    text: str
    sources: Mapping[str, str]
    uses_language: bool


@dataclass(frozen=True)
class Outline:
    """A study's config as JSON with its defaults, and its protocols and methods by name."""

    config: Row
    protocols: Protocols
    decoders: Mapping[str, DecoderFacts]
    decisions: Mapping[str, DecisionFacts]

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        """Read the keys `config`, `protocols`, `methods` and `rules` of a job's settings."""
        return cls(
            config=settings["config"],
            protocols=read_protocols(settings["protocols"]),
            decoders={name: DecoderFacts(**facts) for name, facts in settings["methods"].items()},
            decisions={name: DecisionFacts(**facts) for name, facts in settings["rules"].items()},
        )

    @property
    def colours(self) -> Colours:
        """The colour of each decoder."""
        return colours_of(self.config.get("decoders", []))

    @property
    def markers(self) -> Markers:
        """The marker of each decision."""
        return markers_of(self.config.get("decisions", []))

    @property
    def with_prior(self) -> list[str]:
        """The names of the decisions that had a language prior."""
        if not self.config.get("language"):
            return []
        return [name for name, facts in self.decisions.items() if facts.uses_language]
