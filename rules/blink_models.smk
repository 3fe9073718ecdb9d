from p300flow.workflow.resources import size_mb

BLINK_FIT = recipe("blink_fit", settings_of=blinks.fit_settings)
BLINK_TEST = recipe("blink_test", settings_of=blinks.fit_settings)
BLINK_CROSS_VALIDATE = recipe("blink_cross_validate", settings_of=blinks.fold_settings)


rule blink_fit:
    """The best mixture and settings on the training windows, and the model of them."""
    input:
        unpack(blinks.training_files),
        due=BLINK_FIT.due,
    output:
        model=f"{BLINK_UNIT}/models/{{model}}.json",
        ranking=f"{BLINK_UNIT}/rankings/{{model}}.json",
    log:
        f"{BLINK_UNIT}/logs/fit-{{model}}.log",
    conda:
        "../envs/conda.yaml"
    threads: lambda wildcards, input: blinks.threads(wildcards.model, size_mb(input))
    resources:
        mem_mb=scaled(1200, 20),
        runtime=scaled(30, 3),
    params:
        settings=BLINK_FIT.settings,
        code=BLINK_FIT.code,
        job=BLINK_FIT.job,
    shell:
        "{params.job} scripts/blink_fit.py {log:q} {threads}"


rule blink_test:
    """The class of each test window, and every mixture's accuracy on them."""
    input:
        unpack(blinks.mixture_files),
        windows=f"{BLINK_UNIT}/windows/test.parquet",
        model=rules.blink_fit.output.model,
        due=BLINK_TEST.due,
    output:
        predictions=f"{BLINK_UNIT}/predictions/{{model}}-test.json",
    log:
        f"{BLINK_UNIT}/logs/test-{{model}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 20),
        runtime=scaled(10, 0.1),
    params:
        settings=BLINK_TEST.settings,
        code=BLINK_TEST.code,
        job=BLINK_TEST.job,
    shell:
        "{params.job} scripts/blink_test.py {log:q} {threads}"


rule blink_cross_validate:
    """The class of each training window, by a model that was chosen and fitted without it."""
    input:
        unpack(blinks.training_files),
        model=rules.blink_fit.output.model,
        due=BLINK_CROSS_VALIDATE.due,
    output:
        predictions=f"{BLINK_UNIT}/predictions/{{model}}-cv.json",
    log:
        f"{BLINK_UNIT}/logs/cv-{{model}}.log",
    conda:
        "../envs/conda.yaml"
    threads: lambda wildcards, input: blinks.threads(wildcards.model, size_mb(input))
    resources:
        mem_mb=scaled(1200, 20),
        runtime=scaled(60, 9),
    params:
        settings=BLINK_CROSS_VALIDATE.settings,
        code=BLINK_CROSS_VALIDATE.code,
        job=BLINK_CROSS_VALIDATE.job,
    shell:
        "{params.job} scripts/blink_cross_validate.py {log:q} {threads}"
