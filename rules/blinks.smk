from p300flow.neurosky.outcomes import COLUMNS as BLINK_COLUMNS
from p300flow.study.blinks import BLINK_UNIT

BLINK_TABLES = recipe("blink_tables", settings_of=lambda wildcards: blinks.table_settings())


include: "blink_windows.smk"
include: "blink_models.smk"


rule blink_tables:
    """The study's blink tables, from every subject's predictions."""
    input:
        predictions=BLINK_TABLES.settings(())["predictions"],
        rankings=BLINK_TABLES.settings(())["rankings"],
        windows=BLINK_TABLES.settings(())["windows"],
        due=BLINK_TABLES.due,
    output:
        tables=expand("results/tables/{name}.tsv", name=BLINK_COLUMNS),
        summary=outcome.BLINK_SUMMARY,
    log:
        "results/logs/blink_tables.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 10),
        runtime=scaled(10, 0.01),
    params:
        settings=BLINK_TABLES.settings,
        code=BLINK_TABLES.code,
        job=BLINK_TABLES.job,
    shell:
        "{params.job} scripts/blink_tables.py {log:q} {threads}"


BLINK_TARGETS = [*rules.blink_tables.output, *blinks.exports()] if blinks.units else []
