from p300flow.study.decoding import FOLDED, OUT_OF_FOLD
from p300flow.workflow.fingerprints import method_stamps

SELECT = recipe(
    "select_channels",
    of=decodings.selector,
    settings_of=lambda selector: selector.training_settings(None, with_folds=False),
    stamps_of=lambda selector: method_stamps(selector.method),
)
SELECT_IN_FOLDS = recipe(
    "select_in_folds",
    settings_of=lambda wildcards: decodings.selector(wildcards).use_settings(wildcards.use),
    stamps_of=lambda wildcards: method_stamps(decodings.selector(wildcards).method),
)


rule select_channels:
    """The channels of the saved models, for all decoders that ask for a selection."""
    input:
        train=lambda wildcards: decodings.selector(wildcards).epochs("train"),
        due=SELECT.due,
    output:
        selection=f"{UNIT}/selection/calibration.json",
        f_scores=f"{UNIT}/selection/f_scores.tsv",
        outcome=f"{UNIT}/selection/rows.json",
    log:
        f"{UNIT}/logs/select_channels.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1500, 8),
        runtime=scaled(20, 0.1),
    params:
        settings=SELECT.settings,
        code=SELECT.code,
        job=SELECT.job,
    shell:
        "{params.job} scripts/select_channels.py {log:q} {threads}"


rule select_in_folds:
    """The selection again, for each model that one use fits on other characters."""
    input:
        unpack(lambda wildcards: decodings.selector(wildcards).use_files(wildcards.use)),
        due=SELECT_IN_FOLDS.due,
    output:
        selection=f"{UNIT}/selection/{{use}}.json",
    log:
        f"{UNIT}/logs/select_in_folds-{{use}}.log",
    wildcard_constraints:
        use=any_of([*FOLDED, *OUT_OF_FOLD, "curve"]),
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1500, 10),
        runtime=scaled(60, 2),
    params:
        settings=SELECT_IN_FOLDS.settings,
        code=SELECT_IN_FOLDS.code,
        job=SELECT_IN_FOLDS.job,
    shell:
        "{params.job} scripts/select_in_folds.py {log:q} {threads}"
