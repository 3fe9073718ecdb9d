from p300flow.study.pools import Pools
from p300flow.workflow.resources import with_features

pools = Pools(study, sources)
POOL_SUMMARY = recipe("pool_summary", settings_of=pools.summary_settings)
POOL = recipe("pool", settings_of=lambda wildcards: {"summaries": pools.summaries(wildcards)})
COHORT = recipe("cohort", settings_of=pools.cohort_settings)


rule pool_summary:
    """What one subject's calibration characters give to a pool."""
    input:
        epochs=lambda wildcards: POOL_SUMMARY.settings(wildcards)["epochs"],
        due=POOL_SUMMARY.due,
    output:
        summary=f"{UNIT}/{{summary,pool_summary[^/]*}}.npz",
    log:
        f"{UNIT}/logs/{{summary}}.log",
    group:
        group("read")
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=with_features(scaled(1000, 25)),
        runtime=scaled(10, 0.5),
        turn=1,
    params:
        settings=POOL_SUMMARY.settings,
        code=POOL_SUMMARY.code,
        job=POOL_SUMMARY.job,
    shell:
        "{params.job} scripts/pool_summary.py {log:q} {threads}"


rule pool:
    """A data set's summaries in one file, which can also serve another study."""
    input:
        summaries=pools.summaries,
        due=POOL.due,
    output:
        pool="results/pools/{pool,[^/]+}.npz",
    log:
        "results/logs/pool-{pool}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 10),
        runtime=scaled(10, 0.1),
    params:
        settings=POOL.settings,
        code=POOL.code,
        job=POOL.job,
    shell:
        "{params.job} scripts/pool.py {log:q} {threads}"


rule cohort:
    """A data set's calibration in one file, for the protocols that train on other subjects."""
    input:
        epochs=lambda wildcards: [one["epochs"] for one in COHORT.settings(wildcards)["members"]],
        due=COHORT.due,
    output:
        cohort="results/pools/{dataset}/{cohort,[^/]+}.npz",
    log:
        "results/logs/cohort-{dataset}-{cohort}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(2000, 2),
        runtime=scaled(10, 0.1),
    params:
        settings=COHORT.settings,
        code=COHORT.code,
        job=COHORT.job,
    shell:
        "{params.job} scripts/cohort.py {log:q} {threads}"
