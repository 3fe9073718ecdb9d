"""A pool: for each subject, a few numbers that sum up their calibration data."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from p300flow.arrays import Array
from p300flow.errors import InputError, located
from p300flow.files.storage import Format, atomic
from p300flow.recordings.channels import channel_key, pick_channels
from p300flow.recordings.epochs import Epochs, Features

POOL = Format("pool", 1)


@dataclass(frozen=True)
class Pool:
    weights: Array  # (members, channels, times): each member's own decoder, after aligning
    members: list[dict[str, Any]]  # dataset, subject, condition, and some flashes' fingerprints
    features: Features

    def like(self, features: Features, who: str) -> "Pool":
        """This pool in the channel order of `features`, those of `who`, if they match."""
        own, owner = self.features, self.members[0]["subject"]
        odd = {*map(channel_key, own.channels)} ^ {*map(channel_key, features.channels)}
        if odd:
            names = [name for name in own.channels + features.channels if channel_key(name) in odd]
            raise InputError(
                f"{who} and the pool's subject {owner} have different channels: only one has "
                f"{', '.join(names)}. List the shared ones as `channels` under `preprocessing`."
            )
        # Rates such as 250 and 256 Hz give nearly the same times, which is near enough.
        slack = 0.5 / features.sampling_rate
        if len(own.times_s) != len(features.times_s) or not np.allclose(
            own.times_s, features.times_s, atol=slack
        ):
            raise InputError(
                f"the epochs of {who} and of the pool's subject {owner} have different times. "
                "Give both the same `window_s` and the same rate after decimation."
            )
        return self.only(features)

    def only(self, features: Features) -> "Pool":
        order = pick_channels(self.features.channels, features.channels)
        return replace(self, weights=self.weights[:, order], features=features)

    def without(self, names: dict[str, str], fingerprints: Array) -> "Pool":
        """Leave out one subject in all conditions, and whoever has any of these flashes."""
        own = set(fingerprints.tolist())
        kept = [
            place
            for place, member in enumerate(self.members)
            if own.isdisjoint(member["fingerprints"])
            and not (names and all(member[key] == names[key] for key in ("dataset", "subject")))
        ]
        if not kept:
            raise InputError(
                "the pool holds no other subject. Add subjects to the data set, or give a saved "
                "pool as `pool` in the settings of `pooled`."
            )
        return Pool(self.weights[kept], [self.members[place] for place in kept], self.features)


def join_pools(pools: Sequence[Pool]) -> Pool:
    features = pools[0].features
    parts = [pool.like(features, f"subject {pool.members[0]['subject']}") for pool in pools]
    members = [member for part in parts for member in part.members]
    return Pool(np.concatenate([part.weights for part in parts]), members, features)


def write_pool(path: str | Path, pool: Pool) -> None:
    header = POOL.dumps(asdict(pool.features) | {"members": pool.members})
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, header=header, weights=pool.weights)


def read_pool(path: str | Path) -> Pool:
    with POOL.opening(path), open(path, "rb") as file, np.load(file, allow_pickle=False) as arrays:
        header = POOL.loads(str(arrays["header"]), path)
        return Pool(arrays["weights"], header["members"], Features.from_json(header))


def pool_aids(
    path: str | Path, names: dict[str, str], epochs: Epochs, count: int | None
) -> dict[str, Any]:
    """What `Pooled.fit_model` takes for one subject: the pool at `path` without that subject.

    Args:
        names: The subject's names, if the pool is of the same study.
        epochs: All its calibration epochs, by which it is also recognised under other names.
        count: The calibration characters to use; with 0, no label is.
    """
    whole, own = read_pool(path), epochs.schedule.flashes["fingerprint"]
    with located(path):
        pool = whole.without(names, own).like(epochs.features, "this recording")
    return {"pool": pool, "use_labels": count != 0}
