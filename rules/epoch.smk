from p300flow.workflow.fingerprints import module_stamp

EPOCH = recipe(
    "epoch",
    settings_of=lambda wildcards: sources.cutting(
        study.unit(wildcards), wildcards.split, wildcards.preprocessing
    ),
    stamps_of=lambda wildcards: [
        module_stamp(*sources.readers(study.unit(wildcards), wildcards.split))
    ],
    untracked_of=lambda wildcards: {
        "places": [row.place for row in study.unit(wildcards).rows_of(wildcards.split)]
    },
)
CHECK = recipe(
    "check",
    of=lambda wildcards: decodings.of_unit(study.unit(wildcards))[0],
    settings_of=lambda first: {
        "names": first.unit.names,
        "n_folds": study.config.folds,
        "preprocessing": first.method.preprocessing,
    },
)


rule epoch:
    """The epochs of one split, for all decoders that agree on their preprocessing."""
    input:
        # A user's file counts by its checksum in the settings, and not by its date. Snakemake
        # would take braces in its name for wildcards, so then the settings alone name it.
        recordings=lambda wildcards: [
            ancient(str(path)) if path in sources.checksums else str(path)
            for path in sources.files(study.unit(wildcards), wildcards.split)
            if "{" not in str(path)
        ],
        due=EPOCH.due,
    output:
        epochs=f"{UNIT}/epochs/{{preprocessing}}/{{split}}.parquet",
    log:
        f"{UNIT}/logs/epoch-{{preprocessing}}-{{split}}.log",
    group:
        group("read")
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 6),
        runtime=scaled(10, 0.02),
        turn=1,
    params:
        settings=EPOCH.settings,
        code=EPOCH.code,
        job=EPOCH.job,
    shell:
        "{params.job} scripts/epoch.py {log:q} {threads}"


rule check:
    """Characters that contradict their labels, and flashes that two subjects may share."""
    input:
        train=lambda wildcards: CHECK.of(wildcards).epochs("train")[:1],
        test=lambda wildcards: CHECK.of(wildcards).epochs("test")[:1],
        due=CHECK.due,
    output:
        outcome=f"{UNIT}/check.json",
    log:
        f"{UNIT}/logs/check.log",
    group:
        group("read")
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 25),
        runtime=scaled(2, 0.1),
        turn=1,
    params:
        settings=CHECK.settings,
        code=CHECK.code,
        job=CHECK.job,
    shell:
        "{params.job} scripts/check.py {log:q} {threads}"
