BLINK_SIMULATE = recipe("blink_simulate", settings_of=blinks.simulation)
BLINK_WINDOWS = recipe("blink_windows", settings_of=blinks.window_settings)
BLINK_FEATURES = recipe("blink_features")
BLINK_EXPORT = recipe("blink_export", settings_of=blinks.export_settings)


rule blink_simulate:
    """A simulated cued capture, as the bytes that a headset sends."""
    input:
        due=BLINK_SIMULATE.due,
    output:
        recording=f"{BLINK_UNIT}/simulated/{{split}}-{{number,[0-9]+}}.bin",
        labels=f"{BLINK_UNIT}/simulated/{{split}}-{{number,[0-9]+}}.labels.tsv",
    log:
        f"{BLINK_UNIT}/logs/simulate-{{split}}-{{number}}.log",
    group:
        group("windows")
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
        turn=1,
    params:
        settings=BLINK_SIMULATE.settings,
        code=BLINK_SIMULATE.code,
        job=BLINK_SIMULATE.job,
    shell:
        "{params.job} scripts/blink_simulate.py {log:q} {threads}"


rule blink_windows:
    """The windows of one split, with damaged and off-head ones flagged."""
    input:
        simulated=blinks.simulated_files,
        due=BLINK_WINDOWS.due,
    output:
        windows=f"{BLINK_UNIT}/windows/{{split}}.parquet",
    log:
        f"{BLINK_UNIT}/logs/windows-{{split}}.log",
    group:
        group("windows")
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=blinks.window_memory,
        runtime=scaled(20, 0.05),
        turn=1,
    params:
        settings=BLINK_WINDOWS.settings,
        code=BLINK_WINDOWS.code,
        job=BLINK_WINDOWS.job,
    shell:
        "{params.job} scripts/blink_windows.py {log:q} {threads}"


rule blink_features:
    """Every feature of every window. A mixture is a choice of these columns."""
    input:
        windows=rules.blink_windows.output.windows,
        due=BLINK_FEATURES.due,
    output:
        features=f"{BLINK_UNIT}/features/{{split}}.parquet",
    log:
        f"{BLINK_UNIT}/logs/features-{{split}}.log",
    group:
        group("windows")
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 20),
        runtime=scaled(10, 0.05),
        turn=1,
    params:
        settings=BLINK_FEATURES.settings,
        code=BLINK_FEATURES.code,
        job=BLINK_FEATURES.job,
    shell:
        "{params.job} scripts/blink_features.py {log:q} {threads}"


rule blink_export:
    """Each mixture as CSV."""
    input:
        windows=rules.blink_windows.output.windows,
        features=rules.blink_features.output.features,
        due=BLINK_EXPORT.due,
    output:
        folder=directory(f"{BLINK_UNIT}/mixtures/{{split}}"),
    log:
        f"{BLINK_UNIT}/logs/export-{{split}}.log",
    group:
        group("windows")
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 20),
        runtime=scaled(10, 0.2),
        turn=1,
    params:
        settings=BLINK_EXPORT.settings,
        code=BLINK_EXPORT.code,
        job=BLINK_EXPORT.job,
    shell:
        "{params.job} scripts/blink_export.py {log:q} {threads}"
