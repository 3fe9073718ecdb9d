from p300flow.study.networks import Networks, announce_network_costs

networks = Networks(decodings)
PLOTS = recipe("plots", of=networks.viewer, settings_of=networks.drawing)
TEST_PLOTS = recipe("held_out_plots", rule_name="test_plots")
PNGS = recipe("pngs", settings_of=networks.png_settings)
TRAIN_NETWORK = recipe(
    "train_network",
    settings_of=lambda wildcards: decoding(wildcards).training_settings(None, with_folds=False)
    | {"part": wildcards.part},
)
EXPLAIN = recipe(
    "explain",
    of=decoding,
    settings_of=lambda one: {"characters": study.config.plots.explain, "names": one.names},
)

if workflow.is_main_process:
    announce_network_costs(study)


# A checkpoint, as the plots say which channels there are to train networks for.
checkpoint plots:
    """The plots of the calibration characters, for all decoders that agree on them."""
    input:
        unpack(lambda wildcards: networks.viewer(wildcards).training_files(None, "calibration")),
        due=PLOTS.due,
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
        mem_mb=scaled(1000, 10),
        runtime=scaled(10, 0.1),
    params:
        settings=PLOTS.settings,
        code=PLOTS.code,
        job=PLOTS.job,
    shell:
        "{params.job} scripts/plots.py {log:q} {threads}"


rule test_plots:
    """The plots of the test characters."""
    input:
        epochs=lambda wildcards: networks.viewer(wildcards).epochs("test")[0],
        calibration=rules.plots.output.header,
        due=TEST_PLOTS.due,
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
        mem_mb=scaled(1000, 10),
        runtime=scaled(10, 0.1),
    params:
        settings=TEST_PLOTS.settings,
        code=TEST_PLOTS.code,
        job=TEST_PLOTS.job,
    shell:
        "{params.job} scripts/held_out_plots.py {log:q} {threads}"


rule pngs:
    """Plots as PNG files, for people."""
    input:
        tensors=networks.tensors,
        due=PNGS.due,
    output:
        folder=directory(f"{UNIT}/plots/{{plots}}/png"),
        outcome=f"{UNIT}/plots/{{plots}}/rows.json",
    log:
        f"{UNIT}/logs/pngs-{{plots}}.log",
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=scaled(1000, 1),
        runtime=scaled(10, 0.05),
    params:
        settings=PNGS.settings,
        code=PNGS.code,
        job=PNGS.job,
    shell:
        "{params.job} scripts/pngs.py {log:q} {threads}"


rule train_network:
    """The saved model's networks of one channel, or of all together: one for each count."""
    input:
        unpack(lambda wildcards: decoding(wildcards).training_files(None, "calibration")),
        tensor=lambda wildcards: networks.tensor(decoding(wildcards)),
        due=TRAIN_NETWORK.due,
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
        gpu=study.config.gpus,
    params:
        settings=TRAIN_NETWORK.settings,
        code=TRAIN_NETWORK.code,
        job=TRAIN_NETWORK.job,
    shell:
        "{params.job} scripts/train_network.py {log:q} {threads} {resources.gpu}"


rule explain:
    """What drove a network's scores, laid over its plots."""
    input:
        train=lambda wildcards: decoding(wildcards).epochs("train"),
        test=lambda wildcards: decoding(wildcards).epochs("test"),
        model=f"{UNIT}/models/{{decoder}}/decoder.npz",
        due=EXPLAIN.due,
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
        settings=EXPLAIN.settings,
        code=EXPLAIN.code,
        job=EXPLAIN.job,
    shell:
        "{params.job} scripts/explain.py {log:q} {threads}"
