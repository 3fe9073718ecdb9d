"""The public decoders as scikit-learn estimators. No job imports this, and so scikit-learn."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from p300flow.arrays import Array
from p300flow.decoders.decoder import FlashDecoder
from p300flow.decoders.linear.auto import Auto as AutoDecoder
from p300flow.decoders.linear.blda import BLDA as BLDADecoder
from p300flow.decoders.linear.svm import MSVM as MSVMDecoder
from p300flow.decoders.linear.svm import SVM as SVMDecoder
from p300flow.decoders.linear.swlda import SWLDA as SWLDADecoder
from p300flow.decoders.linear.toeplitz import ToeplitzLDA as ToeplitzDecoder
from p300flow.decoders.riemannian.xdawn import XdawnTS as XdawnDecoder
from p300flow.decoders.wavelets.wavelet_blda import WaveletBLDA as WaveletDecoder
from p300flow.errors import InputError

_CHECKS: dict[str, Any] = {"allow_nd": True, "dtype": [np.float64, np.float32]}


def _eeg(X: Any) -> Any:
    """The EEG of MNE epochs, or of the list into which scikit-learn splits them; or else `X`."""
    if isinstance(X, list) and X and hasattr(X[0], "get_data"):
        return np.concatenate([_eeg(part) for part in X])
    if hasattr(X, "get_data"):
        return X.get_data(picks=[i for i, own in enumerate(X.get_channel_types()) if own == "eeg"])
    return X


class Estimator(ClassifierMixin, BaseEstimator, FlashDecoder):
    """Takes (flashes, channels, times) or MNE epochs, and two labels; the larger is the target."""

    def __init_subclass__(cls, **keys: Any) -> None:
        super().__init_subclass__(**keys)
        cls.__doc__ = cls.__bases__[-1].__doc__

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class, tags.input_tags.three_d_array = False, True
        return tags

    def _prepare(self, X: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        data, labels = validate_data(self, _eeg(X), y, **_CHECKS)
        check_classification_targets(labels)
        if len(np.unique(labels)) > 2:
            raise InputError("Only binary classification is supported: targets and non-targets.")
        return super()._prepare(data, labels)

    def decision_function(self, X: ArrayLike) -> Array:
        """One score for each of (flashes, channels, times); larger is more like a target."""
        check_is_fitted(self)
        data = _eeg(X)
        if len(self.input_shape_) > 1 and np.shape(data)[1:] != self.input_shape_:
            return super().decision_function(data)  # which refuses it in terms of epochs
        return super().decision_function(validate_data(self, data, reset=False, **_CHECKS))

    def predict(self, X: ArrayLike) -> Array:
        """The label of each flash, by the sign of its score."""
        is_target = self.decision_function(X) > 0
        return self.classes_[is_target.astype(int)]


class Auto(Estimator, AutoDecoder): ...


class BLDA(Estimator, BLDADecoder): ...


class MSVM(Estimator, MSVMDecoder): ...


class SVM(Estimator, SVMDecoder): ...


class SWLDA(Estimator, SWLDADecoder): ...


class ToeplitzLDA(Estimator, ToeplitzDecoder): ...


class WaveletBLDA(Estimator, WaveletDecoder): ...


class XdawnTS(Estimator, XdawnDecoder): ...
