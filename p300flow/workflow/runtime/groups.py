"""On a cluster, the short jobs of one subject wait in the queue once, and then take turns."""

import sys
from functools import partial
from typing import Any

from p300flow.study.settings.decoders import DECODERS

# Channel selection, pools and networks lie between these, and are submitted by themselves.
GROUPS = {
    "read": ("simulate", "epoch", "pool_summary"),
    "decode": ("fit", "score", "cross_validate", "out_of_fold", "calibrate", "solve_", "decide"),
    "windows": ("blink_simulate", "blink_windows", "blink_features", "blink_export"),
}
_TURN = "turn"


def _group(stage: str, sizes: dict[str, int], wildcards: Any) -> str | None:
    decoder = DECODERS.get(wildcards.get("decoder"))
    if decoder and (decoder.network or decoder.averages):
        return None
    name = "-".join([stage, wildcards.dataset, wildcards.subject, wildcards.condition])
    sizes[name] = sys.maxsize  # or jobs that do not depend on each other would stay apart
    return name


def group_short_jobs(workflow: Any) -> None:
    # There is one turn in each submission. So a group asks for one core and its largest job's
    # memory, where Snakemake would ask for enough to run all decoders at once.
    workflow.register_resource(_TURN, 1)
    workflow.resource_scopes[_TURN] = "local"
    sizes = workflow.group_settings.group_components = dict(
        workflow.group_settings.group_components
    )
    for stage, beginnings in GROUPS.items():
        for rule in workflow.rules:
            if rule.name.startswith(beginnings):
                rule.group = partial(_group, stage, sizes)
                rule.resources[_TURN] = 1
