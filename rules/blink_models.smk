rule blink_fit:
    """The best mixture and settings on the training windows, and the model of them."""
    input:
        unpack(blink_plan.training_files),
    output:
        model=f"{BLINK_UNIT}/models/{{model}}.json",
        ranking=f"{BLINK_UNIT}/rankings/{{model}}.json",
    log:
        f"{BLINK_UNIT}/logs/fit-{{model}}.log",
    conda:
        "../envs/conda.yaml"
    threads: blink_plan.threads
    resources:
        mem_mb=scaled(1200, 20),
        runtime=scaled(30, 3),
    params:
        settings=blink_plan.fit_settings,
        code=stage_code("blink_models"),
    script:
        "../scripts/blink_fit.py"


rule blink_test:
    """The class of each test window, and every mixture's accuracy on them."""
    input:
        unpack(blink_plan.mixture_files),
        windows=f"{BLINK_UNIT}/windows/test.parquet",
        model=rules.blink_fit.output.model,
    output:
        predictions=f"{BLINK_UNIT}/predictions/{{model}}-test.json",
    log:
        f"{BLINK_UNIT}/logs/test-{{model}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(600, 20),
        runtime=scaled(10, 0.1),
    params:
        settings=blink_plan.fit_settings,
        code=stage_code("blink_models"),
    script:
        "../scripts/blink_test.py"


rule blink_cross_validate:
    """The class of each training window, by a model that was chosen and fitted without it."""
    input:
        unpack(blink_plan.training_files),
        model=rules.blink_fit.output.model,
    output:
        predictions=f"{BLINK_UNIT}/predictions/{{model}}-cv.json",
    log:
        f"{BLINK_UNIT}/logs/cv-{{model}}.log",
    conda:
        "../envs/conda.yaml"
    threads: blink_plan.threads
    resources:
        mem_mb=scaled(1200, 20),
        runtime=scaled(60, 9),
    params:
        settings=blink_plan.fold_settings,
        code=stage_code("blink_models"),
    script:
        "../scripts/blink_cross_validate.py"
