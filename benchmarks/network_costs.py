"""Training time and peak memory on a simulated subject of 8 channels and 35 characters.

Usage: python benchmarks/network_costs.py [EPOCHS]

With EPOCHS below msv16's default of 7, the ratio is a lower bound. All runs in one process, so
no job of the workflow needs more than its peak.
"""

import resource
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any

from shared import fitted, show, simulated_epochs, trainer

from p300flow.decoders.catalogue import built_in
from p300flow.decoders.networks.explainer import Explainer
from p300flow.decoders.networks.settings import Msv16Keys
from p300flow.decoders.networks.vgg_training import NetworkTraining, drawn_plots
from p300flow.decoders.plots.splits import write_calibration_plots
from p300flow.decoders.plots.tensors import read_plots
from p300flow.decoders.scoring import score_held_out

keys = Msv16Keys(epochs=int(sys.argv[1])) if sys.argv[1:] else Msv16Keys()
rows = []


def measure(name: str, work: Callable[[], Any]) -> Any:
    start = process_time()
    result = work()
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    rows.append([name, round(process_time() - start, 1), f"{peak_gb:.1f}"])
    return result


with TemporaryDirectory() as scratch:
    folder = Path(scratch)
    flashes, epochs = (
        simulated_epochs(folder, 35, **built_in(name).preprocessing)
        for name in ("plotnet", "msv16")
    )
    tensor = folder / "plots.npy"
    scale = {"size": keys.size, "range_sd": keys.range_sd}
    measure("train plotnet", lambda: fitted(trainer("plotnet"), flashes))
    measure("draw plots", lambda: write_calibration_plots(tensor, epochs, [], None, scale, None))
    plots = drawn_plots(epochs, keys, read_plots(tensor))
    networks = folder / "networks" / "all"
    networks.mkdir(parents=True)
    records = measure(
        f"train msv16 for {keys.epochs} of 7 epochs",
        lambda: NetworkTraining("msv16", keys, seed=0).train(epochs, plots, None, networks),
    )
    model = fitted(trainer("msv16"), epochs, networks=records, folder=folder)
    measure("score 3 characters", lambda: score_held_out(model, epochs.select(range(3))))
    explainer = Explainer.of(model, epochs)
    measure("explain", lambda: explainer.drivers(explainer.is_target))

show(["step", "CPU seconds", "peak GB so far"], rows)
print(f"plotnet trains {rows[2][1] / rows[0][1]:.0f} times as fast.")
