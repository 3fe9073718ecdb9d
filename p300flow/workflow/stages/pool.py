"""Each subject's calibration epochs to a small summary, and those to a pool."""

import numpy as np

from p300flow.decoders.linear.pool import Pool, join_pools, read_pool, write_pool
from p300flow.decoders.linear.pooled import Pooled
from p300flow.errors import located
from p300flow.recordings.epochs import read_epochs


def summarise(epochs: str, summary: str, names: dict[str, str]) -> None:
    own = read_epochs(epochs).attended()
    flashes, rows = own.schedule.flashes, own.schedule.rows
    with located(own.schedule.characters[0].file):
        weights = Pooled().fit(own.data, flashes["target"]).aligned_coef_
    # Two flashes of each character are enough to recognise it under another name.
    prints = [flashes["fingerprint"][rows == row][:2] for row in np.unique(rows)]
    member = names | {"fingerprints": [int(p) for p in np.concatenate(prints) if p]}
    write_pool(summary, Pool(weights[None], [member | {"simulated": own.simulated}], own.features))


def join(summaries: list[str], pool: str) -> None:
    write_pool(pool, join_pools([read_pool(path) for path in summaries]))
