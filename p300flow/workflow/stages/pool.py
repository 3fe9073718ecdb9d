"""Each subject's calibration epochs to a small summary, and those to a pool."""

import numpy as np

from p300flow.decoders.linear.pool import Pool, join_pools, read_pool, write_pool
from p300flow.decoders.linear.pooled import Pooled
from p300flow.decoders.protocols import first_characters
from p300flow.errors import located
from p300flow.recordings.controls import shuffled
from p300flow.recordings.epochs import read_epochs
from p300flow.recordings.twins import character_prints


def summarise(epochs: str, summary: str, names: dict[str, str]) -> None:
    """A pool of one member, whom `names` give as `dataset`, `subject` and `condition`."""
    own = first_characters(read_epochs(epochs), None)
    prints = [one for character in character_prints(own.schedule) for one in character]
    schedules = own.schedule, shuffled(own.schedule, np.random.default_rng(prints))
    with located(own.schedule.characters[0].file):
        weights, control = (
            Pooled().fit(own.data, one.flashes["target"]).aligned_coef_[None] for one in schedules
        )
    member = names | {"fingerprints": prints, "simulated": own.simulated}
    write_pool(summary, Pool(weights, [member], own.features, control))


def join(summaries: list[str], pool: str) -> None:
    """One data set's summaries to its pool."""
    write_pool(pool, join_pools([read_pool(path) for path in summaries]))
