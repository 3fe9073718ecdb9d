"""Write the mixed-integer program of a score vector, as LP or MPS."""

from p300flow.decoders.scores import read_scores
from p300flow.spelling.programs.exporting import export_program
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    scores = read_scores(job.input["scores"])[0]  # fold 0 belongs to the saved model
    export_program(job.output["program"], scores.of_known_text(), **job.settings)
