"""`p300flow export`"""

import sys
from pathlib import Path

from p300flow.api import load
from p300flow.errors import InputError
from p300flow.files.storage import write_text
from p300flow.live.bci2000.fragment import linear, make_fragment

_CLOSE = 0.9  # a correlation below this is worth a warning


def main(model: Path, out: Path, like: Path, trust: bool = False) -> None:
    if out.suffix.lower() != ".prm":  # so that a slip of the hand costs no recording
        raise InputError(f"{out}: BCI2000 loads parameters from a .prm file. Give such a name.")
    speller = load(model, trust=trust)
    fragment = make_fragment(linear(speller.model, model), like)
    write_text(out, fragment.content)
    print(f"Wrote {out}. Load it in BCI2000 after the other parameters.")
    print(f"{like.name}, replayed as BCI2000 would:")
    print(f"  correlation with the model's scores: {fragment.correlation:.3f}")
    if fragment.aucs:
        print("  flash AUC: {BCI2000:.3f} (the model: {model:.3f})".format(**fragment.aucs))
    if fragment.texts:
        print("  text: {BCI2000} (the model: {model})".format(**fragment.texts))
    warnings = list(fragment.warnings)
    if fragment.correlation < _CLOSE:
        warnings.append(
            "the two agree poorly, as the model's filters reach far beyond the epoch. Raise the "
            "lower edge of `band_hz`, and run again"
        )
    if speller.model.training["simulated"]:
        warnings.append("the model is of a simulated person")
    for warning in warnings:
        print(f"Warning: {warning}.", file=sys.stderr)
