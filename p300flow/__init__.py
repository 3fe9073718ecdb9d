"""p300flow. The names in `__all__` are its public Python API; everything else may change."""

from pkgutil import resolve_name
from typing import Any

# Loaded on first use, so that a job imports only what it needs.
_ESTIMATORS = ("Auto", "BLDA", "MSVM", "SVM", "SWLDA", "ToeplitzLDA", "WaveletBLDA", "XdawnTS")
_PUBLIC = (
    {"InputError": "errors"}
    | dict.fromkeys(_ESTIMATORS, "decoders.estimators")
    | dict.fromkeys(("read", "epoch", "fit", "save", "load", "spell"), "api")
)
__all__ = sorted(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'p300flow' has no attribute {name!r}")
    return resolve_name(f"p300flow.{_PUBLIC[name]}:{name}")
