rule pool_summary:
    """What one subject's calibration characters give to a pool."""
    input:
        epochs=plan.training.pooled_epochs,
    output:
        summary=f"{UNIT}/pool_summary.npz",
    log:
        f"{UNIT}/logs/pool_summary.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 25),
        runtime=scaled(10, 0.5),
    params:
        settings=plan.training.names,
        code=stage_code("pool"),
    script:
        "../scripts/pool_summary.py"


rule pool:
    """A data set's summaries in one file, which can also serve another study."""
    input:
        summaries=plan.training.pool_summaries,
    output:
        pool="results/pools/{dataset}.npz",
    log:
        "results/logs/pool-{dataset}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(500, 10),
        runtime=scaled(10, 0.1),
    params:
        code=stage_code("pool"),
    script:
        "../scripts/pool.py"
