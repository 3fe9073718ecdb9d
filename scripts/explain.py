"""Draw what drove a network's scores over its plots."""

from pathlib import Path

from p300flow.decoders.model import load_model
from p300flow.decoders.networks.explainer import read_matching_epochs
from p300flow.reporting.explanations import draw_explanations
from p300flow.reporting.tables import write_outcome
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    model = load_model(job.input["model"])
    splits = {
        split: read_matching_epochs(job.input[split], model.features)
        for split in ("train", "test")
        if job.input.get(split)
    }
    tables = draw_explanations(Path(job.output["folder"]), model, splits, **job.settings)
    write_outcome(job.output["outcome"], tables)
