include: "select.smk"
include: "pool.smk"


rule fit:
    """A decoder, fitted on the calibration characters."""
    input:
        unpack(plan.training.inputs("calibration")),
        unpack(plan.networks.trained(checkpoints, with_files=True)),
    output:
        model=f"{UNIT}/models/{{decoder}}/decoder.npz",
        scores=f"{UNIT}/scores/{{decoder}}/calibration.parquet",
    log:
        f"{UNIT}/logs/fit-{{decoder}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=plan.networks.with_tensorflow(scaled(1000, 25)),
        runtime=plan.training.minutes(2, 0.2),
        gpu=plan.networks.gpus_to_fit,
    params:
        settings=plan.training.fit_settings,
        code=plan.training.decoder_code("decode"),
    script:
        "../scripts/fit.py"


rule score:
    """The scores of the test characters."""
    input:
        model=rules.fit.output.model,
        calibration=rules.fit.output.scores,
        epochs=plan.training.test_epochs,
    output:
        scores=f"{UNIT}/scores/{{decoder}}/test.parquet",
        averages=f"{UNIT}/scores/{{decoder}}/test_averages.parquet",
    log:
        f"{UNIT}/logs/score-{{decoder}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=plan.networks.with_tensorflow(scaled(500, 10)),
        runtime=plan.training.minutes(2, 0.05),
    params:
        code=stage_code("decode"),
    script:
        "../scripts/score.py"


rule cross_validate:
    """For a subject with no test rows: each character's scores from a model of the others."""
    input:
        unpack(plan.training.inputs("cv")),
        unpack(plan.networks.trained(checkpoints, with_files=False)),
    output:
        scores=f"{UNIT}/scores/{{decoder}}/cv.parquet",
        averages=f"{UNIT}/scores/{{decoder}}/cv_averages.parquet",
        calibration=f"{UNIT}/scores/{{decoder}}/cv_calibration.parquet",
    log:
        f"{UNIT}/logs/cross_validate-{{decoder}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=plan.networks.with_tensorflow(scaled(1000, 30)),
        runtime=plan.training.minutes(2, 1),
        gpu=plan.networks.gpus_to_fit,
    params:
        settings=plan.training.fold_settings,
        code=plan.training.decoder_code("decode"),
    script:
        "../scripts/cross_validate.py"


rule out_of_fold:
    """Calibration scores that are no better than those of new characters will be."""
    input:
        unpack(plan.training.inputs("out_of_fold")),
    output:
        scores=f"{UNIT}/scores/{{decoder}}/out_of_fold.parquet",
    log:
        f"{UNIT}/logs/out_of_fold-{{decoder}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=plan.networks.with_tensorflow(scaled(1000, 30)),
        runtime=plan.training.minutes(3, 5),
        gpu=plan.networks.gpus_to_fit,
    params:
        settings=plan.training.out_of_fold_settings,
        code=plan.training.decoder_code("decode"),
    script:
        "../scripts/out_of_fold.py"


rule calibration_curve:
    """Accuracy against the number of calibration characters."""
    input:
        unpack(plan.training.inputs("curve")),
    output:
        outcome=f"{UNIT}/calibration_curves/{{decoder}}.json",
    log:
        f"{UNIT}/logs/calibration_curve-{{decoder}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=plan.networks.with_tensorflow(scaled(1000, 30)),
        runtime=plan.training.minutes(5, 10),
        gpu=plan.networks.gpus_to_fit,
    params:
        settings=plan.training.curve_settings,
        code=plan.training.decoder_code("curve"),
    script:
        "../scripts/calibration_curve.py"
