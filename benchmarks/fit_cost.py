"""The time that each decoder takes to fit, on its own default epochs, as a multiple of `blda`'s."""

from shared import epochs_of, show, timed, trainer

from p300flow.study.settings.decoders import DECODERS

DATASETS = ("akimpech", "guger", "competition2")


def seconds(decoder: str, dataset: str) -> float:
    """For all subjects, the least of three fits each."""
    subjects = epochs_of(dataset, **DECODERS[decoder].preprocessing).values()
    return sum(min(timed(trainer(decoder).fit, own)[1] for _ in range(3)) for own in subjects)


blda = {dataset: seconds("blda", dataset) for dataset in DATASETS}
rows = [["blda, s", *(f"{own:.3f}" for own in blda.values())]]
for decoder in ("auto", "toeplitz_lda", "xdawn_ts"):
    rows.append([decoder, *(f"{seconds(decoder, name) / own:.1f}" for name, own in blda.items())])
show(["decoder", *DATASETS], rows)
