"""A saved blink model: a trained classifier with its scaling, or the counter."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError
from p300flow.files.storage import Format
from p300flow.neurosky.features import features, matrix
from p300flow.neurosky.models.counter import candidates, count
from p300flow.neurosky.models.logistic import fit as fit_logistic
from p300flow.neurosky.models.logistic import predict as predict_logistic
from p300flow.neurosky.models.mlp import fit as fit_mlp
from p300flow.neurosky.models.mlp import predict as predict_mlp
from p300flow.neurosky.models.svm import fit as fit_svm
from p300flow.neurosky.models.svm import predict as predict_svm

# Both functions of a kind work on scaled features and on classes numbered from 0.
_KINDS = {
    "mlp": (fit_mlp, predict_mlp),
    "svm": (fit_svm, predict_svm),
    "logistic": (fit_logistic, predict_logistic),
}

FORMAT = Format("blink-model", 1)
COUNTER = "counter"


@dataclass(frozen=True)
class Classifier:
    """A trained model of features, with the scaling that it learnt."""

    kind: str
    settings: Mapping[str, Any]
    classes: list[str]
    weights: dict[str, Array]

    @classmethod
    def fit(
        cls, kind: str, settings: Mapping[str, Any], x: Array, names: Array, seed: int
    ) -> "Classifier":
        """Scale `x` (windows, features), and learn its classes `names` (windows,).

        Args:
            kind: a blink model other than the counter.
            settings: one value for each of that kind's keys in the config.
        """
        classes, y = np.unique(names, return_inverse=True)
        if settings["normalisation"] == "zscore":
            offset, scale = x.mean(axis=0), x.std(axis=0)
        else:
            offset, scale = x.min(axis=0), np.ptp(x, axis=0)
        # A constant feature has a spread of rounding errors, which must not be blown up.
        gain = np.divide(1, scale, out=np.zeros_like(scale), where=scale > 1e-12 * np.abs(offset))
        own = _KINDS[kind][0]((x - offset) * gain, y, settings, seed) if len(classes) > 1 else {}
        return cls(kind, settings, classes.tolist(), {"offset": offset, "gain": gain} | own)

    def predict(self, x: Array) -> Array:
        """The class (windows,) of each row of `x` (windows, features), which is not scaled."""
        if len(self.classes) == 1:
            return np.repeat(self.classes, len(x))
        scaled = (x - self.weights["offset"]) * self.weights["gain"]
        return np.array(self.classes)[_KINDS[self.kind][1](self.weights, scaled, self.settings)]


@dataclass(frozen=True)
class BlinkModel:
    """All that is needed to classify windows of `window_s` seconds."""

    kind: str
    window_s: float
    settings: Mapping[str, Any]
    simulated: bool = False  # whether it learnt from simulated data
    # The rest is for trained models alone.
    sampling_rate: float | None = None
    unit: str | None = None
    mixture: str | None = None
    columns: list[str] = field(default_factory=list)
    classes: list[str] = field(default_factory=list)
    weights: dict[str, Array] = field(default_factory=dict)

    def check_source(self, rate: float, unit: str | None) -> None:
        """Raise unless windows at `rate` Hz in `unit` are like those that it learnt from."""
        if self.sampling_rate and (abs(rate / self.sampling_rate - 1) > 0.01 or unit != self.unit):
            raise InputError(
                f"the {self.kind} model learnt from {self.sampling_rate:g} Hz in "
                f"{self.unit or 'an unknown unit'}, and these windows have {rate:g} Hz in "
                f"{unit or 'an unknown unit'}. Train it on the same device, or use `counter`."
            )

    def predict(self, windows: Array, rate: float) -> Array:
        """The class (windows,) of one recording's `windows` (windows, samples) at `rate` Hz."""
        if self.kind == COUNTER:
            return count(candidates(windows, rate), self.settings["threshold"]).astype(str)
        classifier = Classifier(self.kind, self.settings, self.classes, self.weights)
        return classifier.predict(matrix(features(windows, rate), self.columns))

    def write(self, path: str | Path) -> None:
        """As JSON, which holds no code."""
        weights = {name: values.tolist() for name, values in self.weights.items()}
        FORMAT.write_json(path, vars(self) | {"weights": weights}, indent=None)

    @classmethod
    def read(cls, path: str | Path) -> "BlinkModel":
        """What `write` wrote, or an InputError."""
        try:
            stored = FORMAT.loads(Path(path).read_bytes(), path)
            stored["weights"] = {name: np.array(v) for name, v in stored["weights"].items()}
            model = cls(**{name: stored[name] for name in cls.__dataclass_fields__})
            # A damaged model must fail now, and not in the middle of a capture.
            rate = model.sampling_rate or 100
            model.predict(np.sin(np.arange(round(rate * model.window_s)))[None], rate)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError):
            raise InputError(
                f"{path}: this is not a readable blink model. Give a file from the `models` folder "
                "of a study's blink results, or delete it there and run again."
            ) from None
        return model
