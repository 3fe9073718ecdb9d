"""What every fitted decoder has, and its file."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, fields
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from p300flow.arrays import Array
from p300flow.decoders.catalogue import DECODERS
from p300flow.files.storage import Format, atomic
from p300flow.recordings.epochs import Features

MODEL = Format("model", 2)
MODEL_FILE = "decoder.npz"
FAILED = -np.inf  # the score of an average that has no working model

_kinds: dict[str, type["Model"]] = {}


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A fitted decoder. A subclass names its `kind`, and has arrays and plain JSON as fields."""

    kind: ClassVar[str]
    features: Features
    training: dict[str, Any]  # how it was fitted

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls) and _kinds.setdefault(cls.kind, cls) is not cls:
            raise TypeError(f"two models are of the kind {cls.kind}")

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
    """Write an NPZ file with no pickle in it, and beside it any other files of the model."""
    own = {f.name: getattr(model, f.name) for f in fields(model) if f.compare}
    features = asdict(own.pop("features"))
    arrays: dict[str, Any] = {k: v for k, v in own.items() if isinstance(v, np.ndarray)}
    header = {"kind": model.kind, **features} | {k: v for k, v in own.items() if k not in arrays}
    model.save_others(Path(path).parent)
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, header=MODEL.dumps(header), **arrays)


def read_model_header(path: str | Path) -> dict[str, Any]:
    """All of a model but its arrays: `kind`, `training`, and the fields of its `Features`."""
    with MODEL.opening(path), open(path, "rb") as file, np.load(file, allow_pickle=False) as arrays:
        return MODEL.loads(str(arrays["header"]), path)


def _kind(header: dict[str, Any]) -> type[Model]:
    """A file names only a kind, which is looked for in the registry's own modules. It can never
    name code to run."""
    for name in sorted(DECODERS, key=lambda name: name != header["training"].get("decoder")):
        if header["kind"] not in _kinds:
            import_module(DECODERS[name].estimator.partition(":")[0])
    return _kinds[header["kind"]]


def load_model(path: str | Path) -> Model:
    """Open what `save_model` wrote, with this release or an earlier one."""
    header = read_model_header(path)
    with MODEL.opening(path), np.load(path, allow_pickle=False) as arrays:
        kind = _kind(header)
        stored: dict[str, Any] = header | dict(arrays) | {"features": Features.from_json(header)}
        model = kind(
            **{f.name: stored[f.name] for f in fields(kind) if f.compare and f.name in stored}
        )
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
