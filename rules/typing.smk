TYPING = recipe(
    "simulate_typing",
    rule_name="typing",
    of=decoding,
    settings_of=lambda one: one.typing_settings(),
)


rule typing:
    """A simulated person copies phrases with one decoder's held-out scores."""
    input:
        unpack(lambda wildcards: decoding(wildcards).typing_files()),
        due=TYPING.due,
    output:
        outcome=f"{UNIT}/typing/{{decoder}}.json",
    log:
        f"{UNIT}/logs/typing-{{decoder}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(3000 if study.config.language_model else 1000, 10),
        runtime=scaled(60 if study.config.language_model else 10, 1),
    params:
        settings=TYPING.settings,
        code=TYPING.code,
        job=TYPING.job,
    shell:
        "{params.job} scripts/simulate_typing.py {log:q} {threads}"
