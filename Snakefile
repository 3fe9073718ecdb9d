import os
import sys
from pathlib import Path

HERE = os.path.dirname(os.path.abspath(workflow.snakefile))
# False where a lab's own Snakefile uses this one as a module.
ALONE = workflow.snakefile == workflow.main_snakefile
IS_FIRST = not workflow.rules

# In a checkout, the library beside this file is the one that runs, also in Conda environments.
if Path(HERE, "p300flow").is_dir():
    sys.path.insert(0, HERE)
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [HERE, os.getenv("PYTHONPATH")])))

from p300flow.study.study import UNIT
from p300flow.reporting.tables import COLUMNS
from p300flow.workflow.plan.changes import fingerprint, stage_code
from p300flow.workflow.plan.resources import scaled
from p300flow.workflow.plan.source import Source
from p300flow.workflow.plan.speller import Plan
from p300flow.workflow.runtime import insides, outcome
from p300flow.workflow.runtime.job import FOLDER_KEY
from p300flow.workflow.runtime.supervision import Supervisor

if ALONE:
    plan = Plan.load(Source.of_command(workflow.config_settings, config))
else:
    plan = Plan.load(Source.of_module(config, insides.prefix(workflow)))
    config = config | {FOLDER_KEY: insides.prefix(workflow)}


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
include: "rules/typing.smk"
include: "rules/tables.smk"
include: "rules/blinks.smk"
include: "rules/report.smk"


rule all:
    default_target: IS_FIRST
    input:
        rules.tables.output if plan.study.units else [],
        NETWORK_TARGETS,
        BLINK_TARGETS,
        REPORT_TARGETS,
        plan.programs(),


sheets = plan.study.units, [unit.rows for unit in blink_plan.units.values()]
supervisor = Supervisor(globals(), ALONE, plan.config, sheets)

if ALONE:

    onstart:
        supervisor.begin()

    onsuccess:
        supervisor.succeed()

    onerror:
        supervisor.fail()
