from p300flow.reporting.columns import COLUMNS as REPORT_COLUMNS
from p300flow.workflow.plan.report import PICTURES, ReportPlan

report_plan = ReportPlan(plan, blink_plan)


rule report_subject:
    """One subject's figures."""
    input:
        report_plan.decoder_files,
        unpack(report_plan.subject_inputs),
    output:
        figures=directory(f"{UNIT}/figures"),
        pictures=UNIT + PICTURES,
    log:
        f"{UNIT}/logs/report.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(800, 6),
        runtime=scaled(10, 0.02),
    params:
        settings=report_plan.subject_settings,
        code=fingerprint("p300flow.reporting.figures.subject", "p300flow.reporting.gathering"),
    script:
        "../scripts/report_subject.py"


rule report_blinks:
    """The figures of one subject's blinks."""
    input:
        unpack(report_plan.blink_inputs),
    output:
        figures=directory(f"{BLINK_UNIT}/figures"),
        pictures=BLINK_UNIT + PICTURES,
    log:
        f"{BLINK_UNIT}/logs/report.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(800, 6),
        runtime=scaled(10, 0.02),
    params:
        settings=report_plan.blink_settings,
        code=fingerprint("p300flow.reporting.figures.blink_subject"),
    script:
        "../scripts/report_blinks.py"


rule report:
    """The page, with the summaries over subjects as figures and tables."""
    input:
        report_plan.unit_files,
        tables=rules.tables.output.tables if plan.study.units else [],
        blink_tables=rules.blink_tables.output.tables if blink_plan.units else [],
    output:
        page="results/report.html",
        figures=directory("results/figures"),
        paper=[directory(f"results/papers/{plan.config.paper}")] if plan.config.paper else [],
        summaries=expand(
            "results/tables/{name}.tsv", name=REPORT_COLUMNS if plan.study.units else []
        ),
    log:
        "results/logs/report.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(2000, 0.1),
        runtime=scaled(20, 0.002),
    params:
        settings=report_plan.settings,
        code=report_plan.code,
    script:
        "../scripts/report.py"


REPORT_TARGETS = [rules.report.output.page] if plan.config.report else []
