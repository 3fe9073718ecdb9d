"""Flag characters that contradict their labels, and store each character's fingerprints."""

from p300flow.workflow.jobs import start

job = start(snakemake, __file__)

from p300flow.decoders.character_checks import flagged_rows, print_rows
from p300flow.recordings.epochs import read_epochs
from p300flow.reporting.tables import write_outcome

splits = {
    split: read_epochs(job.input[split]) for split in ("train", "test") if job.input.get(split)
}
names = job.settings["names"]
flagged = [names | row for row in flagged_rows(splits, job.settings["n_folds"])]
prints = [names | row for row in print_rows(splits)]
write_outcome(job.output["outcome"], {"flagged_characters": flagged, "character_prints": prints})
