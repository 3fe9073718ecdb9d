"""Put several subjects' calibration on the same channels and times, in one file."""

from p300flow.evaluation.cohorts import Member, write_cohort
from p300flow.recordings.splits import SplitFiles
from p300flow.workflow.jobs import Job


def main(job: Job) -> None:
    members = [
        Member(member["names"], member["epochs"], SplitFiles.from_json(member["files"]))
        for member in job.settings["members"]
    ]
    write_cohort(
        job.output["cohort"], members, job.settings["preprocessing"], job.settings["count"]
    )
