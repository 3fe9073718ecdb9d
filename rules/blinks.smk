from p300flow.neurosky.outcomes import COLUMNS as BLINK_COLUMNS
from p300flow.study.blinks import BLINK_UNIT
from p300flow.workflow.plan.blinks import BlinkPlan

blink_plan = BlinkPlan.load(plan.study)


include: "blink_windows.smk"
include: "blink_models.smk"


rule blink_tables:
    """The study's blink tables, from every subject's predictions."""
    input:
        unpack(blink_plan.table_inputs),
    output:
        tables=expand("results/tables/{name}.tsv", name=BLINK_COLUMNS),
        summary=outcome.BLINK_SUMMARY,
    log:
        "results/logs/blink_tables.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(500, 10),
        runtime=scaled(10, 0.01),
    params:
        settings=blink_plan.table_settings,
        code=stage_code("blink_tables"),
    script:
        "../scripts/blink_tables.py"


BLINK_TARGETS = [*rules.blink_tables.output, *blink_plan.exports()] if blink_plan.units else []
