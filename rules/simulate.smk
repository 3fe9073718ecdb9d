SIMULATE = recipe(
    "simulate",
    settings_of=lambda wildcards: sources.simulation(study.unit(wildcards), wildcards.split),
)


rule simulate:
    """A simulated run, as a raw BCI2000 file or a CSV."""
    input:
        due=SIMULATE.due,
    output:
        recording=f"{UNIT}/simulated/{{split}}.{{ending,dat|csv}}",
    log:
        f"{UNIT}/logs/simulate-{{split}}-{{ending}}.log",
    group:
        group("read")
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
        turn=1,
    params:
        settings=SIMULATE.settings,
        code=SIMULATE.code,
        job=SIMULATE.job,
    shell:
        "{params.job} scripts/simulate.py {log:q} {threads}"
