from p300flow.reporting.study_outline import StudyOutline
from p300flow.reporting.tables import COLUMNS

outline = StudyOutline(decodings, networks, blinks)
TABLES = recipe("tables", settings_of=lambda wildcards: outline.table_settings())


rule tables:
    """The study's tables, from every subject's rows."""
    input:
        outcomes=TABLES.settings(())["outcomes"],
        epochs=TABLES.settings(())["epochs"],
        due=TABLES.due,
    output:
        tables=expand("results/tables/{name}.tsv", name=COLUMNS),
        summary=outcome.SUMMARY,
    log:
        "results/logs/tables.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 1),
        runtime=scaled(10, 0.01),
    params:
        settings=TABLES.settings,
        code=TABLES.code,
        job=TABLES.job,
    shell:
        "{params.job} scripts/tables.py {log:q} {threads}"


SPELLER_TARGETS = [*rules.tables.output, *decodings.programs()] if study.units else []
