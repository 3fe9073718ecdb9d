from p300flow.files.storage import sha256
from p300flow.reporting.columns import COLUMNS as REPORT_COLUMNS
from p300flow.reporting.study_outline import PAGE_FILES, PICTURES

REPORT_SUBJECT = recipe("report_subject", of=study.unit, settings_of=outline.subject_settings)
REPORT_BLINKS = recipe("report_blinks", of=blinks.unit, settings_of=outline.blink_settings)
REPORT = recipe(
    "report",
    settings_of=lambda wildcards: outline.settings(),
    stamps_of=lambda wildcards: map(sha256, PAGE_FILES),
)


rule report_subject:
    """One subject's figures."""
    input:
        unpack(lambda wildcards: outline.subject_files(study.unit(wildcards))),
        due=REPORT_SUBJECT.due,
    output:
        figures=directory(f"{UNIT}/figures"),
        pictures=UNIT + PICTURES,
    log:
        f"{UNIT}/logs/report.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 6),
        runtime=scaled(10, 0.02),
    params:
        settings=REPORT_SUBJECT.settings,
        code=REPORT_SUBJECT.code,
        job=REPORT_SUBJECT.job,
    shell:
        "{params.job} scripts/report_subject.py {log:q} {threads}"


rule report_blinks:
    """The figures of one subject's blinks."""
    input:
        unpack(lambda wildcards: outline.blink_files(blinks.unit(wildcards))),
        due=REPORT_BLINKS.due,
    output:
        figures=directory(f"{BLINK_UNIT}/figures"),
        pictures=BLINK_UNIT + PICTURES,
    log:
        f"{BLINK_UNIT}/logs/report.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 6),
        runtime=scaled(10, 0.02),
    params:
        settings=REPORT_BLINKS.settings,
        code=REPORT_BLINKS.code,
        job=REPORT_BLINKS.job,
    shell:
        "{params.job} scripts/report_blinks.py {log:q} {threads}"


rule report:
    """The page, with the summaries over subjects as figures and tables."""
    input:
        units=lambda wildcards: outline.unit_files(),
        tables=rules.tables.output.tables if study.units else [],
        blink_tables=rules.blink_tables.output.tables if blinks.units else [],
        due=REPORT.due,
    output:
        page="results/report.html",
        figures=directory("results/figures"),
        paper=[directory(f"results/papers/{study.config.paper}")] if study.config.paper else [],
        summaries=expand("results/tables/{name}.tsv", name=REPORT_COLUMNS if study.units else []),
    log:
        "results/logs/report.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(2000, 0.1),
        runtime=scaled(20, 0.002),
    params:
        settings=REPORT.settings,
        code=REPORT.code,
        job=REPORT.job,
    shell:
        "{params.job} scripts/report.py {log:q} {threads}"


REPORT_TARGETS = [rules.report.output.page] if study.config.report else []
