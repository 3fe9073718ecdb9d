import os
import sys
from functools import partial
from pathlib import Path

HERE = os.path.dirname(os.path.abspath(workflow.snakefile))
# False where a lab's own Snakefile uses this one as a module.
ALONE = workflow.snakefile == workflow.main_snakefile
IS_FIRST = not workflow.rules

# In a checkout, the library beside this file is the one that runs, also in Conda environments.
if Path(HERE, "p300flow").is_dir():
    sys.path.insert(0, HERE)
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [HERE, os.getenv("PYTHONPATH")])))

from p300flow.study.blink_study import BlinkStudy
from p300flow.study.decoding import Decodings
from p300flow.study.units import UNIT
from p300flow.workflow import outcome, supervision
from p300flow.workflow.fingerprints import check_users_code
from p300flow.workflow.lock import RUN_VARIABLE
from p300flow.workflow.recipes import Ledger, Recipe
from p300flow.workflow.resources import DecoderNeeds, any_of, group_of, scaled
from p300flow.workflow.running import STUDY_VARIABLE
from p300flow.workflow.source import Source

ledger = Ledger()
recipe = partial(Recipe, ledger)
# A module leaves groups to the lab. SLURM's node is not told of `turn`, and would size one wrongly.
group = partial(group_of, is_grouped=ALONE and workflow.is_main_process)


include: "rules/simulate.smk"


# A module's `prefix:` shows in the paths of its rules.
PREFIX = str(rules.simulate.log[0]).rpartition("results/")[0]

with supervision.plain_errors():
    if ALONE:
        flags = workflow.config_settings
        source = Source.of_command(flags.configfiles, flags.config, flags.replace_workflow_config)
    else:
        source = Source.of_module(config, PREFIX)
    study = source.study()
    decodings = Decodings(study)
    blinks = BlinkStudy(study)
    check_users_code(study)
    supervision.heed_flags(ledger, PREFIX, workflow)
    supervision.prepare_jobs(ledger, workflow, decodings)

sources = decodings.sources
decoding = decodings.of
needs = DecoderNeeds(decoding, group("decode"))


wildcard_constraints:
    dataset="[^/]+",
    subject="[^/]+",
    condition="[^/]+",
    decoder=any_of(study.decoders),
    decision=any_of(study.config.decisions),
    split="train|test",


include: "rules/download.smk"
include: "rules/epoch.smk"
include: "rules/select.smk"
include: "rules/pool.smk"
include: "rules/networks.smk"
include: "rules/decode.smk"
include: "rules/decide.smk"
include: "rules/typing.smk"
include: "rules/tables.smk"
include: "rules/blinks.smk"
include: "rules/report.smk"


supervisor = supervision.Supervisor(
    ledger,
    spellers=TABLES.settings(()),
    blinks=BLINK_TABLES.settings(()),
    targets=[*SPELLER_TARGETS, *BLINK_TARGETS, *REPORT_TARGETS],
    possible=[*rules.tables.output, *rules.blink_tables.output, *rules.report.output],
)


rule all:
    default_target: IS_FIRST
    input:
        supervisor.whole_study,


if ALONE:
    supervision.join_or_begin_run(workflow.is_main_process, study, blinks)

    envvars:
        RUN_VARIABLE,
        STUDY_VARIABLE,

    onstart:
        supervisor.begin()

    onsuccess:
        supervisor.succeed()

    onerror:
        supervisor.fail()
