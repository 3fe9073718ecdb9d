from p300flow.workflow.plan.network_costs import announce_network_costs

NETWORK_TARGETS = plan.networks.outcomes()

if workflow.is_main_process:
    announce_network_costs(plan.study)


# A checkpoint, as the plots say which channels there are to train networks for.
checkpoint plots:
    """The plots of the calibration characters, for all decoders that agree on them."""
    input:
        unpack(plan.networks.plot_inputs),
    output:
        tensor=f"{UNIT}/plots/{{plots}}/train.npy",
        listing=f"{UNIT}/plots/{{plots}}/train.tsv",
        header=f"{UNIT}/plots/{{plots}}/train.json",
    log:
        f"{UNIT}/logs/plots-{{plots}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(500, 10),
        runtime=scaled(10, 0.1),
    params:
        settings=plan.networks.plot_settings,
        code=stage_code("plots"),
    script:
        "../scripts/plots.py"


rule test_plots:
    """The plots of the test characters."""
    input:
        epochs=plan.networks.test_epochs,
        calibration=rules.plots.output.header,
    output:
        tensor=f"{UNIT}/plots/{{plots}}/test.npy",
        listing=f"{UNIT}/plots/{{plots}}/test.tsv",
        header=f"{UNIT}/plots/{{plots}}/test.json",
    log:
        f"{UNIT}/logs/test_plots-{{plots}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(500, 10),
        runtime=scaled(10, 0.1),
    params:
        code=stage_code("plots"),
    script:
        "../scripts/held_out_plots.py"


rule pngs:
    """Plots as PNG files, for people."""
    input:
        tensors=plan.networks.tensors,
    output:
        folder=directory(f"{UNIT}/plots/{{plots}}/png"),
        outcome=f"{UNIT}/plots/{{plots}}/rows.json",
    log:
        f"{UNIT}/logs/pngs-{{plots}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(500, 1),
        runtime=scaled(10, 0.05),
    params:
        settings=plan.networks.png_settings,
        code=stage_code("pngs"),
    script:
        "../scripts/pngs.py"


rule train_network:
    """The paper's networks of one channel, or of all together: one for each count and fold."""
    input:
        unpack(plan.networks.training_inputs),
    output:
        networks=directory(f"{UNIT}/models/{{decoder}}/networks/{{part,[^/]+}}"),
        record=f"{UNIT}/networks/{{decoder}}/{{part,[^/]+}}.json",
    log:
        f"{UNIT}/logs/train_network-{{decoder}}-{{part}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(3000, 1),
        runtime=scaled(60, 1),
        gpu=plan.config.gpus,
    params:
        settings=plan.networks.training_settings,
        code=stage_code("train_network"),
    script:
        "../scripts/train_network.py"


rule explain:
    """What drove a network's scores, laid over its plots."""
    input:
        unpack(plan.networks.explained_epochs),
        model=rules.fit.output.model,
    output:
        folder=directory(f"{UNIT}/explanations/{{decoder}}"),
        outcome=f"{UNIT}/explanations/{{decoder}}.json",
    log:
        f"{UNIT}/logs/explain-{{decoder}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(2500, 10),
        runtime=scaled(30, 1),
    params:
        settings=plan.networks.explain_settings,
        code=stage_code("explain"),
    script:
        "../scripts/explain.py"
