"""The CPU time of each decoder's fit on its own default epochs, as a multiple of `blda`'s."""

from functools import partial
from time import process_time
from timeit import repeat

from shared import epochs_of, fitted, show, trainer

from p300flow.decoders.catalogue import built_in

DATASETS = ("akimpech", "guger", "competition2")


def seconds(decoder: str, dataset: str) -> float:
    """For the first subject, the less of two fits, as the first may import a library."""
    epochs, *_ = epochs_of(dataset, **built_in(decoder).preprocessing).values()
    fit = partial(fitted, trainer(decoder), epochs)
    return min(repeat(fit, timer=process_time, repeat=2, number=1))


blda = {dataset: seconds("blda", dataset) for dataset in DATASETS}
rows = [["blda, s", *(f"{own:.3f}" for own in blda.values())]]
for decoder in ("auto", "svm_l1", "toeplitz_lda", "xdawn_ts"):
    rows.append([decoder, *(f"{seconds(decoder, name) / own:.1f}" for name, own in blda.items())])
show(["decoder", *DATASETS], rows)
