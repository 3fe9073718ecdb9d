import os
import sys
from pathlib import Path

# In a checkout, the library beside this file is the one that runs, also in Conda environments.
if (Path(workflow.basedir) / "p300flow").is_dir():
    sys.path.insert(0, str(workflow.basedir))
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [str(workflow.basedir), os.environ.get("PYTHONPATH")])
    )

from p300flow.study.study import UNIT
from p300flow.reporting.tables import COLUMNS
from p300flow.workflow.runtime import outcome
from p300flow.workflow.plan.changes import fingerprint, stage_code
from p300flow.workflow.plan.speller import Plan
from p300flow.workflow.plan.resources import scaled
from p300flow.workflow.runtime.supervision import supervise

plan = Plan.load(workflow.overwrite_configfiles, workflow.config_settings.config)


wildcard_constraints:
    dataset="[^/]+",
    subject="[^/]+",
    condition="[^/]+",
    decoder=r"\w+",
    decision=r"\w+",
    split="train|test",


include: "rules/simulate.smk"
include: "rules/download.smk"
include: "rules/epoch.smk"
include: "rules/decode.smk"
include: "rules/networks.smk"
include: "rules/decide.smk"
include: "rules/tables.smk"
include: "rules/blinks.smk"
include: "rules/report.smk"


rule all:
    default_target: True
    input:
        rules.tables.output if plan.study.units else [],
        NETWORK_TARGETS,
        BLINK_TARGETS,
        REPORT_TARGETS,
        plan.programs(),


onstart:
    outcome.begin()


onerror:
    outcome.fail(workflow.dag)


supervise(workflow, plan.config, plan.study.units, [u.rows for u in blink_plan.units.values()])
