rule blink_simulate:
    """A simulated cued capture, as the bytes that a headset sends."""
    output:
        recording=f"{BLINK_UNIT}/simulated/{{split}}-{{number,[0-9]+}}.bin",
        labels=f"{BLINK_UNIT}/simulated/{{split}}-{{number,[0-9]+}}.labels.tsv",
    log:
        f"{BLINK_UNIT}/logs/simulate-{{split}}-{{number}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        settings=blink_plan.simulation,
        code=fingerprint("p300flow.neurosky.simulation"),
    script:
        "../scripts/blink_simulate.py"


rule blink_windows:
    """The windows of one split, with damaged and off-head ones flagged."""
    input:
        blink_plan.simulated_files,
    output:
        windows=f"{BLINK_UNIT}/windows/{{split}}.parquet",
    log:
        f"{BLINK_UNIT}/logs/windows-{{split}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=blink_plan.window_memory,
        runtime=scaled(20, 0.05),
    params:
        settings=blink_plan.window_settings,
        code=stage_code("blink_windows"),
    script:
        "../scripts/blink_windows.py"


rule blink_features:
    """Every feature of every window. A mixture is a choice of these columns."""
    input:
        windows=rules.blink_windows.output.windows,
    output:
        features=f"{BLINK_UNIT}/features/{{split}}.parquet",
    log:
        f"{BLINK_UNIT}/logs/features-{{split}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(600, 20),
        runtime=scaled(10, 0.05),
    params:
        code=stage_code("blink_features"),
    script:
        "../scripts/blink_features.py"


rule blink_export:
    """Each mixture as CSV."""
    input:
        windows=rules.blink_windows.output.windows,
        features=rules.blink_features.output.features,
    output:
        folder=directory(f"{BLINK_UNIT}/mixtures/{{split}}"),
    log:
        f"{BLINK_UNIT}/logs/export-{{split}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(600, 20),
        runtime=scaled(10, 0.2),
    params:
        settings=blink_plan.export_settings,
        code=stage_code("blink_features"),
    script:
        "../scripts/blink_export.py"
