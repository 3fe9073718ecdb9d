for name, decisions in plan.calibration_jobs().items():

    rule:
        name:
            name
        input:
            unpack(plan.calibration_scores(decisions)),
            model=rules.fit.output.model,
        output:
            calibrated=[f"{UNIT}/models/{{decoder}}/{decision}.json" for decision in decisions],
        log:
            f"{UNIT}/logs/{name}-{{decoder}}.log",
        conda:
            "../envs/conda.yaml"
        threads: 1
        resources:
            mem_mb=scaled(1000, 10),
            runtime=scaled(3 if name == "calibrate" else 40, 1),
        params:
            settings=plan.calibrate_settings(decisions),
            code=plan.calibrate_code(decisions),
        script:
            "../scripts/calibrate.py"


rule export_program:
    """The mixed-integer program of a score vector, as LP or MPS."""
    input:
        scores=rules.fit.output.scores,
    output:
        program=f"{UNIT}/programs/{{decoder}}/{{decision}}.{{ending,lp|mps}}",
    log:
        f"{UNIT}/logs/export-{{decoder}}-{{decision}}-{{ending}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 10),
        runtime=scaled(10, 1),
    params:
        settings=plan.export_settings,
        code=stage_code("export_program"),
    script:
        "../scripts/export_program.py"


rule decide:
    """Every decision on one decoder's scores."""
    input:
        unpack(plan.decide_inputs),
        model=rules.fit.output.model,
    output:
        outcome=f"{UNIT}/decisions/{{decoder}}.json",
    log:
        f"{UNIT}/logs/decide-{{decoder}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(500, 10),
        runtime=scaled(3, 1),
    params:
        settings=plan.decide_settings,
        code=plan.decide_code(),
    script:
        "../scripts/decide.py"
