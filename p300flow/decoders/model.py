"""What every fitted decoder has, and its file."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, ClassVar

import numpy as np

from p300flow.arrays import Array
from p300flow.files.storage import Format, atomic
from p300flow.recordings.epochs import Features

MODEL = Format("model", 2)
MODEL_FILE = "decoder.npz"
FAILED = -np.inf  # the score of an average that has no working model

# A file names only a kind. It can never name code to run.
_KINDS = {
    "hyperplane": "p300flow.decoders.model:Hyperplane",
    "left_out": "p300flow.decoders.model:LeftOut",
    "tangent": "p300flow.decoders.riemannian.xdawn:TangentModel",
    "hist": "p300flow.decoders.plots.hist:HistModel",
    "plot_networks": "p300flow.decoders.networks.vgg_model:PlotNetworks",
    "plotnet": "p300flow.decoders.networks.plotnet_model:PlotNetModel",
}


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A subclass's fields are arrays and plain JSON values."""

    kind: ClassVar[str]
    features: Features
    training: dict[str, Any]  # how it was fitted

    @abstractmethod
    def score(self, data: Array, n_averaged: int = 1) -> Array:
        """One score for each of (epochs, channels, times), each the mean of `n_averaged`."""

    @property
    def counts(self) -> list[int] | None:
        """The only numbers of repetitions whose averages it scores; None if it scores flashes."""
        return None

    def beside(self, folder: Path) -> "Model":
        """This model, knowing the folder that holds its other files."""
        return self

    def save_others(self, folder: Path) -> None:  # noqa: B027
        """Write whatever it keeps beside its own file."""


def save_model(path: str | Path, model: Model) -> None:
    own = {f.name: getattr(model, f.name) for f in fields(model) if f.compare}
    features = asdict(own.pop("features"))
    arrays: dict[str, Any] = {k: v for k, v in own.items() if isinstance(v, np.ndarray)}
    header = {"kind": model.kind, **features} | {k: v for k, v in own.items() if k not in arrays}
    model.save_others(Path(path).parent)
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, header=MODEL.dumps(header), **arrays)


def read_model_header(path: str | Path) -> dict[str, Any]:
    with MODEL.opening(path), open(path, "rb") as file, np.load(file, allow_pickle=False) as arrays:
        return MODEL.loads(str(arrays["header"]), path)


def load_model(path: str | Path) -> Model:
    header = read_model_header(path)
    with MODEL.opening(path), np.load(path, allow_pickle=False) as arrays:
        kind: type[Model] = resolve_name(_KINDS[header["kind"]])
        stored: dict[str, Any] = header | dict(arrays) | {"features": Features.from_json(header)}
        model = kind(**{f.name: stored[f.name] for f in fields(kind) if f.compare})
    return model.beside(Path(path).parent)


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
    """Stands for a decoder that this design has no place for. `training["left_out"]` says why."""

    kind = "left_out"

    def score(self, data: Array, n_averaged: int = 1) -> Array:
        return np.full(len(data), np.nan)
