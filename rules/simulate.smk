rule simulate:
    """A simulated run, as a raw BCI2000 file."""
    output:
        recording=UNIT + "/simulated/{split}.dat",
    log:
        UNIT + "/logs/simulate-{split}.log",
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
