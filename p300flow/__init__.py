"""p300flow. The names in `__all__` are its public Python API; everything else may change."""

from pkgutil import resolve_name
from typing import Any

# Loaded on first use, so that a job imports only what it needs.
_PUBLIC = {
    "BLDA": "decoders.linear.blda",
    "MSVM": "decoders.linear.svm",
    "SVM": "decoders.linear.svm",
    "SWLDA": "decoders.linear.swlda",
    "Auto": "decoders.linear.auto",
    "ToeplitzLDA": "decoders.linear.toeplitz",
    "WaveletBLDA": "decoders.wavelets.wavelet_blda",
    "XdawnTS": "decoders.riemannian.xdawn",
    "InputError": "errors",
} | dict.fromkeys(("read", "epoch", "fit", "save", "load", "spell"), "api")
__all__ = sorted(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'p300flow' has no attribute {name!r}")
    return resolve_name(f"p300flow.{_PUBLIC[name]}:{name}")
