rule tables:
    """The study's tables, from every subject's rows."""
    input:
        outcomes=plan.outcomes(),
        epochs=list(plan.epoch_files),
    output:
        tables=expand("results/tables/{name}.tsv", name=COLUMNS),
        summary=outcome.SUMMARY,
    log:
        "results/logs/tables.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(500, 1),
        runtime=scaled(10, 0.01),
    params:
        settings=plan.table_settings,
        code=fingerprint("p300flow.reporting.gathering", "p300flow.reporting.summary"),
    script:
        "../scripts/tables.py"
