"""What every fitted decoder has, and its file."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, ClassVar

import numpy as np

from p300flow.arrays import Array
from p300flow.cautions import read_warnings, stored_warnings
from p300flow.files.storage import Format, atomic
from p300flow.recordings.epochs import Features

MODEL = Format("model", 3)
MODEL_FILE = "decoder.npz"
FAILED = -np.inf  # the score of an average that has no working model

# A file names only a kind, and so can never name code to run.
_KINDS = {
    "hyperplane": "model:Hyperplane",
    "left_out": "model:LeftOut",
    "tangent": "riemannian.xdawn:TangentModel",
    "hist": "plots.hist:HistModel",
    "plotnet": "networks.plotnet:PlotNetModel",
    "plot_networks": "networks.vgg_model:PlotNetworks",
    "classifier": "classifier:ClassifierModel",
}


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A fitted decoder. A subclass has a `kind` in `_KINDS`, and arrays and JSON as fields."""

    kind: ClassVar[str]
    features: Features
    training: dict[str, Any]  # how it was fitted
    # Its scores of the epochs that it was fitted on, if fitting gave them at no cost. Not stored.
    fitted_scores: Array | None = field(default=None, compare=False)

    @abstractmethod
    def score(self, data: Array, n_averaged: int = 1) -> Array:
        """One score for each of (epochs, channels, times), each the mean of `n_averaged`."""

    @property
    def counts(self) -> list[int] | None:
        """The only numbers of repetitions whose averages it scores; None if it scores flashes."""
        return None

    def for_storage(self) -> "Model":
        """Return this model with all that it has learnt in the fields that are stored."""
        return self

    def opened(self, path: Path, trust: bool) -> "Model":
        """Return this model ready to score, once its fields have been read from `path`."""
        return self

    def save_others(self, folder: Path) -> None:  # noqa: B027
        """Write whatever it keeps beside its own file."""


def save_model(path: str | Path, model: Model) -> None:
    """Write an NPZ file with no pickle in it, and beside it any other files of the model."""
    model = model.for_storage()
    stored = {one.name: getattr(model, one.name) for one in fields(model) if one.compare}
    stored["training"] = model.training | stored_warnings(model.training.get("warnings", []))
    header = {"kind": model.kind, **asdict(stored.pop("features"))}
    arrays: dict[str, Any] = {}
    for name, value in stored.items():
        if isinstance(value, np.ndarray):
            arrays[name] = value
        else:
            header[name] = value
    model.save_others(Path(path).parent)
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, header=MODEL.dumps(header), **arrays)


def read_model_header(path: str | Path) -> dict[str, Any]:
    """All of a model but its arrays: `kind`, `training`, and the fields of its `Features`."""
    with MODEL.opening(path), open(path, "rb") as file, np.load(file, allow_pickle=False) as arrays:
        header = MODEL.loads(str(arrays["header"]), path)
        header["training"]["warnings"] = read_warnings(header["training"])
    return header


def load_model(path: str | Path, trust: bool = False) -> Model:
    """Open what `save_model` wrote, with this release or an earlier one.

    Args:
        trust: Run the user's code that the model needs. Without it, such a model is refused.
    """
    header = read_model_header(path)
    with MODEL.opening(path), np.load(path, allow_pickle=False) as arrays:
        kind = resolve_name(f"p300flow.decoders.{_KINDS[header['kind']]}")
        stored: dict[str, Any] = header | dict(arrays) | {"features": Features.from_json(header)}
        names = [one.name for one in fields(kind) if one.compare and one.name in stored]
        model: Model = kind(**{name: stored[name] for name in names})
    return model.opened(Path(path), trust)


@dataclass(frozen=True, kw_only=True)
class Hyperplane(Model):
    """score = sum(weights x epoch) + bias. The scaling of the features is inside the weights."""

    kind = "hyperplane"
    weights: Array  # (channels, times)
    bias: Array  # one number

    def score(self, data: Array, n_averaged: int = 1) -> Array:
        return data.reshape(len(data), self.weights.size) @ self.weights.ravel() + self.bias


@dataclass(frozen=True, kw_only=True)
class LeftOut(Model):
    """Stands for a decoder that has no place in this design, or that cannot be stored.

    `training["left_out"]` says why.
    """

    kind = "left_out"

    def score(self, data: Array, n_averaged: int = 1) -> Array:
        return np.full(len(data), np.nan)
