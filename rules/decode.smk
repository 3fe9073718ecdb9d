decoder_recipe = partial(
    recipe, stamps_of=lambda wildcards: method_stamps(decoding(wildcards).method)
)
FIT = decoder_recipe(
    "fit",
    settings_of=lambda wildcards: decoding(wildcards).training_settings(None, with_folds=False),
)
SCORE = decoder_recipe(
    "score",
    settings_of=lambda wildcards: decoding(wildcards).scoring_settings("test"),
)
CROSS_VALIDATE = decoder_recipe(
    "cross_validate",
    settings_of=lambda wildcards: decoding(wildcards).scoring_settings(wildcards.protocol),
)
SCORE_OUT_OF_FOLD = decoder_recipe(
    "out_of_fold", settings_of=lambda wildcards: decoding(wildcards).use_settings(wildcards.use)
)
CURVE = decoder_recipe(
    "calibration_curve", settings_of=lambda wildcards: decoding(wildcards).use_settings("curve")
)


rule fit:
    """The saved model: a decoder, fitted on the calibration characters."""
    input:
        unpack(lambda wildcards: decoding(wildcards).training_files(None, "calibration")),
        unpack(lambda wildcards: networks.trained(wildcards, checkpoints)),
        due=FIT.due,
    output:
        model=f"{UNIT}/models/{{decoder}}/decoder.npz",
        scores=f"{UNIT}/scores/{{decoder}}/calibration.parquet",
    log:
        f"{UNIT}/logs/fit-{{decoder}}.log",
    group:
        needs.group
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory(1000, 25),
        runtime=needs.minutes(2, 0.2),
        gpu=lambda wildcards: (
            0 if networks.trains_apart(decoding(wildcards)) else needs.gpus(wildcards)
        ),
        turn=1,
    params:
        settings=FIT.settings,
        code=FIT.code,
        job=FIT.job,
    shell:
        "{params.job} scripts/fit.py {log:q} {threads} {resources.gpu}"


rule score:
    """The saved model's scores of the test characters."""
    input:
        unpack(lambda wildcards: decoding(wildcards).training_files("test", "calibration")),
        model=rules.fit.output.model,
        due=SCORE.due,
    output:
        scores=f"{UNIT}/scores/{{decoder}}/test.parquet",
        averages=f"{UNIT}/scores/{{decoder}}/test_averages.parquet",
    log:
        f"{UNIT}/logs/score-{{decoder}}.log",
    group:
        needs.group
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory(1000, 10),
        runtime=needs.minutes(2, 0.05),
        turn=1,
    params:
        settings=SCORE.settings,
        code=SCORE.code,
        job=SCORE.job,
    shell:
        "{params.job} scripts/score.py {log:q} {threads}"


rule cross_validate:
    """Under any other protocol, each fold's scores of the characters that it has not seen."""
    input:
        unpack(lambda wildcards: decoding(wildcards).use_files(wildcards.protocol)),
        due=CROSS_VALIDATE.due,
    output:
        scores=f"{UNIT}/scores/{{decoder}}/{{protocol}}.parquet",
        averages=f"{UNIT}/scores/{{decoder}}/{{protocol}}_averages.parquet",
        calibration=f"{UNIT}/scores/{{decoder}}/{{protocol}}_calibration.parquet",
    log:
        f"{UNIT}/logs/cross_validate-{{decoder}}-{{protocol}}.log",
    wildcard_constraints:
        protocol=any_of(FOLDED),
    group:
        needs.group
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory(1000, 30),
        runtime=needs.minutes(2, 1),
        gpu=needs.gpus,
        turn=1,
    params:
        settings=CROSS_VALIDATE.settings,
        code=CROSS_VALIDATE.code,
        job=CROSS_VALIDATE.job,
    shell:
        "{params.job} scripts/cross_validate.py {log:q} {threads} {resources.gpu}"


rule out_of_fold:
    """Scores of training characters that are no better than those of new characters will be."""
    input:
        unpack(lambda wildcards: decoding(wildcards).use_files(wildcards.use)),
        cv=lambda wildcards: decoding(wildcards).same_folds(wildcards.use),
        due=SCORE_OUT_OF_FOLD.due,
    output:
        scores=f"{UNIT}/scores/{{decoder}}/{{use}}.parquet",
    log:
        f"{UNIT}/logs/{{use}}-{{decoder}}.log",
    wildcard_constraints:
        use=any_of(OUT_OF_FOLD),
    group:
        needs.group
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory(1000, 30),
        runtime=needs.minutes(3, 5),
        gpu=needs.gpus,
        turn=1,
    params:
        settings=SCORE_OUT_OF_FOLD.settings,
        code=SCORE_OUT_OF_FOLD.code,
        job=SCORE_OUT_OF_FOLD.job,
    shell:
        "{params.job} scripts/out_of_fold.py {log:q} {threads} {resources.gpu}"


rule calibration_curve:
    """Accuracy against the number of calibration characters."""
    input:
        unpack(lambda wildcards: decoding(wildcards).use_files("curve")),
        due=CURVE.due,
    output:
        outcome=f"{UNIT}/calibration_curves/{{decoder}}.json",
    log:
        f"{UNIT}/logs/calibration_curve-{{decoder}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=needs.memory(1000, 30),
        runtime=needs.minutes(5, 10),
        gpu=needs.gpus,
    params:
        settings=CURVE.settings,
        code=CURVE.code,
        job=CURVE.job,
    shell:
        "{params.job} scripts/calibration_curve.py {log:q} {threads} {resources.gpu}"
