from p300flow.spelling.calibration import dropped_decisions
from p300flow.workflow.fingerprints import decision_stamps

DECIDE = recipe(
    "decide",
    of=decoding,
    settings_of=lambda one: one.deciding_settings(None),
    stamps_of=lambda one: decision_stamps(one.decided(None)),
    has_work=lambda one: dropped_decisions(Path(PREFIX, one.model_folder), one.learners),
)
DECIDE_APART = recipe(
    "decide",
    rule_name="decide_apart",
    settings_of=lambda wildcards: decoding(wildcards).deciding_settings(wildcards.decision),
    stamps_of=lambda wildcards: decision_stamps(decoding(wildcards).decided(wildcards.decision)),
)
EXPORT_PROGRAM = recipe(
    "export_program",
    of=lambda wildcards: decoding(wildcards).named([wildcards.decision])[0].arguments,
    settings_of=lambda arguments: {key: arguments[key] for key in ("stopping", "score_bounds")},
)

# A decoder's decisions share a job, but for those that call a solver or a user's code.
for name, decisions in decodings.calibration_jobs().items():
    learners = [decision.name for decision in decisions]
    CALIBRATE = recipe(
        "calibrate",
        rule_name=name,
        of=lambda wildcards, learners=learners: decoding(wildcards).named(learners),
        settings_of=lambda methods: {"decisions": list(map(vars, methods))},
        stamps_of=decision_stamps,
    )
    kinds = sorted({decision.scores for decision in decisions})
    is_users = any(decision.is_users for decision in decisions)

    rule:
        name:
            name
        input:
            scores=[f"{UNIT}/scores/{{decoder}}/{kind}.parquet" for kind in kinds],
            model=rules.fit.output.model,
            due=CALIBRATE.due,
        output:
            calibrated=[f"{UNIT}/models/{{decoder}}/{decision}.json" for decision in learners],
        log:
            f"{UNIT}/logs/{name}-{{decoder}}.log",
        group:
            (lambda wildcards: None) if is_users else needs.group
        conda:
            "../envs/conda.yaml"
        threads: 1
        resources:
            mem_mb=scaled(1000, 10),
            runtime=scaled(3 if name == "calibrate" else 40, 1),
            turn=1,
        params:
            settings=CALIBRATE.settings,
            code=CALIBRATE.code,
            job=CALIBRATE.job,
        shell:
            "{params.job} scripts/calibrate.py {log:q} {threads}"


rule export_program:
    """The mixed-integer program of a score vector, as LP or MPS."""
    input:
        scores=rules.fit.output.scores,
        due=EXPORT_PROGRAM.due,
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
        settings=EXPORT_PROGRAM.settings,
        code=EXPORT_PROGRAM.code,
        job=EXPORT_PROGRAM.job,
    shell:
        "{params.job} scripts/export_program.py {log:q} {threads}"


rule decide:
    """The decisions on one decoder's scores, under each of the subject's protocols."""
    input:
        unpack(lambda wildcards: decoding(wildcards).deciding_files(None)),
        due=DECIDE.due,
    output:
        outcome=f"{UNIT}/decisions/{{decoder}}.json",
    log:
        f"{UNIT}/logs/decide-{{decoder}}.log",
    group:
        needs.group
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 10),
        runtime=scaled(3, 1),
        turn=1,
    params:
        settings=DECIDE.settings,
        code=DECIDE.code,
        job=DECIDE.job,
    shell:
        "{params.job} scripts/decide.py {log:q} {threads}"


rule decide_apart:
    """The same for one decision that calls a solver or a user's code."""
    input:
        unpack(lambda wildcards: decoding(wildcards).deciding_files(wildcards.decision)),
        due=DECIDE_APART.due,
    output:
        outcome=f"{UNIT}/decisions/{{decoder}}/{{decision}}.json",
    log:
        f"{UNIT}/logs/decide-{{decoder}}-{{decision}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 10),
        runtime=scaled(40, 1),
    params:
        settings=DECIDE_APART.settings,
        code=DECIDE_APART.code,
        job=DECIDE_APART.job,
    shell:
        "{params.job} scripts/decide.py {log:q} {threads}"


# A folder cannot be the output of one rule and hold those of others. So a model's folder that the
# command line asks for becomes a rule of that name.
for target, files in decodings.models_among(sys.argv if ALONE else []).items():

    rule:
        name:
            target
        input:
            files,
