rule select_channels:
    """The channels of the saved models, for all decoders that ask for a selection."""
    input:
        epochs=plan.training.selection_epochs,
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
        settings=plan.training.selection_settings,
        code=stage_code("select"),
    script:
        "../scripts/select_channels.py"


rule select_in_folds:
    """The selection again, for each model that sees only a part of the calibration characters."""
    input:
        epochs=plan.training.selection_epochs,
    output:
        selection=f"{UNIT}/selection/{{use,cv|out_of_fold|curve}}.json",
    log:
        f"{UNIT}/logs/select_in_folds-{{use}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1500, 10),
        runtime=scaled(60, 2),
    params:
        settings=plan.training.fold_selection_settings,
        code=stage_code("select"),
    script:
        "../scripts/select_in_folds.py"
