rule simulate:
    """A simulated run, as a raw BCI2000 file or a CSV."""
    output:
        recording=f"{UNIT}/simulated/{{split}}.{{ending,dat|csv}}",
    log:
        f"{UNIT}/logs/simulate-{{split}}-{{ending}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=plan.epochs.simulation,
        code=fingerprint("p300flow.recordings.simulation.speller"),
    script:
        "../scripts/simulate.py"
