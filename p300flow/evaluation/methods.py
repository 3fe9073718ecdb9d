"""A method is a value: all that it takes to fit one decoder, with nothing left to look up."""

import hashlib
import json
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

from p300flow.decoders.decoder import Decoder
from p300flow.decoders.description import Description
from p300flow.decoders.settings import Traits


def short_hash(content: Any) -> str:
    """Return eight hexadecimal digits that name plain JSON `content`."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:8]


@dataclass(frozen=True)
class Selection:
    """How a method's channels are selected.

    Attributes:
        settings: The keys of `channel_selection`, but for its preprocessing.
        preprocessing: The fields of `Preprocessing` with which the selection sees the epochs.
    """

    settings: dict[str, Any]
    preprocessing: dict[str, Any]


@dataclass(frozen=True)
class Method:
    """One decoder of a study, or of a call to `p300flow.fit`.

    Attributes:
        name: Its name in tables and paths.
        estimator: The "module:Class" of its `Decoder`. It never comes from a user's file.
        arguments: Those of that class.
        preprocessing: The fields of `Preprocessing` with which its epochs are cut.
        selection: None if it uses all channels.
        pool: The path of the pool that it learns from, if it learns from one.
        is_band_asked: Whether the user has set `band_hz`, as for `cut_epochs`.
        candidates: For a tuned method, those among which it chooses, by a label such as `c=0.1`.
        tuning_folds: The folds of that choice.
    """

    name: str
    estimator: str
    arguments: dict[str, Any] = field(default_factory=dict)
    preprocessing: dict[str, Any] = field(default_factory=dict)
    traits: Traits = field(default_factory=Traits)
    selection: Selection | None = None
    pool: str | None = None
    is_band_asked: bool = False
    candidates: dict[str, "Method"] = field(default_factory=dict)
    tuning_folds: int | None = None

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Method":
        """Return the method whose fields `dataclasses.asdict` gave."""
        selection = content["selection"]
        nested: dict[str, Any] = {
            "traits": Traits(**content["traits"]),
            "selection": Selection(**selection) if selection else None,
            "candidates": {
                label: cls.from_json(fields) for label, fields in content["candidates"].items()
            },
        }
        return cls(**content | nested)

    @property
    def variants(self) -> list["Method"]:
        """The methods that may be fitted for it: its candidates, or else itself."""
        return list(self.candidates.values()) or [self]

    @property
    def preprocessings(self) -> list[dict[str, Any]]:
        """Each way in which it needs the epochs cut. The first is that of its first variant."""
        needed = [variant.preprocessing for variant in self.variants]
        needed += [
            variant.selection.preprocessing for variant in self.variants if variant.selection
        ]
        return list({short_hash(keys): keys for keys in needed}.values())

    @property
    def selects_channels(self) -> bool:
        return any(variant.selection for variant in self.variants)

    @property
    def is_users(self) -> bool:
        """Whether it is a user's own classifier."""
        return "estimator" in self.arguments

    def describe(self) -> Description:
        """Return its part of the methods in a report."""
        description = self.decoder().describe()
        if not self.candidates:
            return description
        text = (
            f"{description.text}, or its variant with the best AUC in up to {self.tuning_folds} "
            f"folds of the training characters (of {'; '.join(self.candidates)})"
        )
        return Description(text, description.sources)

    def decoder(self) -> Decoder:
        """Return a new, unfitted decoder."""
        decoder: Decoder = resolve_name(self.estimator)(**self.arguments)
        return decoder
