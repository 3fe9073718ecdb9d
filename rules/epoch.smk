rule epoch:
    """The epochs of one split, for all decoders that agree on their preprocessing."""
    input:
        plan.recordings(ancient),
    output:
        epochs=f"{UNIT}/epochs/{{preprocessing}}/{{split}}.parquet",
    log:
        f"{UNIT}/logs/epoch-{{preprocessing}}-{{split}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 6),
        runtime=scaled(10, 0.02),
    params:
        settings=plan.epochs.epoch_settings,
        untracked=plan.epochs.sheet_places,
        code=plan.epochs.epoch_code,
    script:
        "../scripts/epoch.py"


rule check:
    """Characters that contradict their labels, and flashes that two subjects may share."""
    input:
        unpack(plan.training.checked_epochs),
    output:
        outcome=f"{UNIT}/check.json",
    log:
        f"{UNIT}/logs/check.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 25),
        runtime=scaled(2, 0.1),
    params:
        settings=plan.training.check_settings,
        code=stage_code("check"),
    script:
        "../scripts/check.py"
