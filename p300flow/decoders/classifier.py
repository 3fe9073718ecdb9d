"""A user's scikit-learn classifier as a decoder."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from p300flow.arrays import Array
from p300flow.cautions import Caution
from p300flow.decoders.decoder import ONE_CLASS, Decoder
from p300flow.decoders.description import Description
from p300flow.decoders.model import LeftOut, Model
from p300flow.decoders.settings import DecoderEntry, DecoderSettings, Traits
from p300flow.errors import InputError, UsersFault, located
from p300flow.files.packing import NotStorable, pack, unpack
from p300flow.files.users_code import (
    UsersCode,
    check_reference,
    has_loaded_tensorflow,
    seeded,
    users_faults,
)
from p300flow.recordings.epochs import Epochs

_LEAST_PROBABILITY = 1e-15  # so that a classifier that is certain still gives finite log odds
_N_EXAMPLES = 8


def _outputs(classifier: Any, data: Array) -> Array:
    """Return the classifier's decision function, or else the log odds of its probabilities."""
    if hasattr(classifier, "decision_function"):
        values = np.asarray(classifier.decision_function(data), float)
        has_both_classes = values.shape == (len(data), 2)
        return values[:, 1] - values[:, 0] if has_both_classes else values.ravel()
    probabilities = np.asarray(classifier.predict_proba(data), float)
    if probabilities.shape != (len(data), 2):  # those of a target alone
        probabilities = np.column_stack([1 - probabilities.ravel(), probabilities.ravel()])
    logarithms = np.log(probabilities.clip(_LEAST_PROBABILITY))
    return logarithms[:, 1] - logarithms[:, 0]


def _fit(classifier: Any, data: Array, targets: Array) -> Array | None:
    """Fit the classifier, and return its scores of `data` if they cost next to nothing.

    A pipeline spends its time in transforming, which fitting has already done.
    """
    from sklearn.pipeline import Pipeline

    if type(classifier) is not Pipeline or len(classifier) < 2 or classifier.memory:
        if hasattr(classifier, "fit"):
            classifier.fit(data, targets)
        return None
    transformers = classifier[:-1]
    features = transformers.fit_transform(data, targets)
    classifier.steps[:-1] = transformers.steps
    last = classifier[-1]
    last.fit(features, targets)
    can_score = hasattr(last, "decision_function") or hasattr(last, "predict_proba")
    if not (can_score and isinstance(features, np.ndarray)):
        return None
    scores = _outputs(last, features)
    return scores if scores.shape == targets.shape and np.isfinite(scores).all() else None


@dataclass(frozen=True, kw_only=True)
class ClassifierModel(Model):
    """A fitted classifier.

    Attributes:
        source: The classifier's name in messages.
        packed: The bytes of `pack`. They are made only when the model is saved.
        classifier: The fitted object.
        examples: A few training epochs, on which the packed classifier must score the same.
        folder: The folder of the user's modules, whose source is packed too.
    """

    kind = "classifier"

    source: str
    packed: Array | None = None
    classifier: Any = field(default=None, compare=False)
    examples: Array | None = field(default=None, compare=False)
    folder: str = field(default=".", compare=False)

    def score(self, data: Array, n_averaged: int = 1) -> Array:
        if len(data) == 0:
            return np.empty(0)
        with users_faults(self.source):
            scores = _outputs(self.classifier, data.astype(np.float64))
        # These messages hold no counts, so that a run shows each once for all its subjects.
        if scores.shape != (len(data),):
            raise UsersFault(
                f"the scores of {self.source} have the wrong shape. Make it give one number for "
                "each epoch, or one column for each of the two classes."
            )
        if not np.isfinite(scores).all():
            raise UsersFault(
                f"{self.source} gave a score that is NaN or infinite. Make it give finite ones, "
                "also where a channel is flat."
            )
        return scores

    def _checked_bytes(self) -> bytes:
        assert self.examples is not None
        packed = pack(self.classifier, Path(self.folder))
        try:
            copy = replace(self, classifier=unpack(packed, trust=True))
            scores = copy.score(self.examples)
        except InputError as error:
            raise NotStorable.of_copy(error) from None
        if not np.allclose(scores, self.score(self.examples), rtol=1e-4, atol=1e-6):
            raise NotStorable("its stored copy gives other scores")
        return packed

    def for_storage(self) -> Model:
        if self.packed is not None:
            return self
        try:
            return replace(self, packed=np.frombuffer(self._checked_bytes(), np.uint8))
        except NotStorable as error:
            reason = f"{self.source} cannot be stored without pickle ({error})"
        warning = Caution("not_stored", f"{reason}. It is evaluated, but cannot spell later")
        record = {"left_out": reason, "warnings": [*self.training["warnings"], warning]}
        return LeftOut(features=self.features, training=self.training | record)

    def opened(self, path: Path, trust: bool) -> "ClassifierModel":
        assert self.packed is not None
        with located(path):
            return replace(self, classifier=unpack(self.packed.tobytes(), trust))


class Classifier(Decoder):
    """Fits the user's classifier on (flashes, channels, times), with 1 for a target and else 0.

    Args:
        estimator: "module:callable", or in Python also a callable or an unfitted classifier.
        arguments: Those of the callable, or parameters to set on a copy of the classifier.
        folder: Where the module is looked for first.
        random_state: The seed of all that the classifier leaves unseeded.
    """

    def __init__(
        self, estimator: Any, arguments: dict[str, Any], folder: str = ".", random_state: int = 0
    ) -> None:
        self.code = UsersCode(estimator, arguments, folder)
        self.seed = random_state

    def describe(self) -> Description:
        return Description(f"the user's classifier {self.code.call}")

    def recorded(self, arguments: dict[str, Any]) -> dict[str, Any]:
        return {"estimator": self.code.call, "random_state": self.seed}

    def import_code(self) -> None:
        was_loaded = has_loaded_tensorflow()
        self.code.maker("fit")
        if has_loaded_tensorflow() and not was_loaded:
            from p300flow.decoders.networks.backend import start

            start(self.seed)  # on one thread, and on a GPU only if the job has one

    def _refuse_other_object(self, classifier: Any) -> None:
        can_score = hasattr(classifier, "decision_function") or hasattr(classifier, "predict_proba")
        if not (hasattr(classifier, "fit") and can_score):
            raise UsersFault(
                f"{self.code.name} gives a {type(classifier).__name__}. It must give a classifier "
                "with `fit`, and with `decision_function` or `predict_proba`."
            )

    def _seed_steps(self, classifier: Any) -> None:
        parameters = classifier.get_params() if hasattr(classifier, "get_params") else {}
        for name, value in parameters.items():
            if name.rpartition("__")[2] == "random_state" and value is None:
                classifier.set_params(**{name: self.seed})

    def fit_model(self, epochs: Epochs) -> ClassifierModel:
        targets = (epochs.schedule.flashes["target"] == 1).astype(int)
        if targets.all() or not targets.any():
            raise InputError(ONE_CLASS)
        self.import_code()
        make = self.code.maker("fit")
        with seeded(self.seed), users_faults(self.code.name):
            classifier = make()
            self._seed_steps(classifier)
            # A copy, since a classifier may write into what it is given.
            fitted_scores = _fit(classifier, epochs.data.astype(np.float64), targets)
        self._refuse_other_object(classifier)
        return ClassifierModel(
            features=epochs.features,
            training={},
            fitted_scores=fitted_scores,
            source=self.code.name,
            classifier=classifier,
            examples=epochs.data[:_N_EXAMPLES].copy(),
            folder=self.code.folder,
        )


class ClassifierSettings(DecoderSettings):
    estimator: Any = Field(
        description="`module:callable`, beside the config or installed, which gives a "
        "scikit-learn classifier of (flashes, channels, times)."
    )
    arguments: dict[str, Any] = Field({}, description="The arguments of that callable.")

    @field_validator("estimator")
    @classmethod
    def _is_code(cls, estimator: Any) -> Any:
        return check_reference(estimator, "fit")

    def decoder_arguments(self) -> dict[str, Any]:
        return {"estimator": self.estimator, "arguments": self.arguments}


# The epochs of `auto`, so that the two are compared on equal terms.
ENTRY = DecoderEntry(
    Classifier,
    ClassifierSettings,
    preprocessing={"rate_hz": 32.0},
    traits=Traits(quadratic=True, seeded=True),
)
