from p300flow.study.public import DOWNLOADS

DOWNLOAD = recipe(
    "download", settings_of=lambda wildcards: sources.downloads[DOWNLOADS / wildcards.fetched]
)
UNPACK = recipe("unpack")
# No rule makes a file that is there, so no change of code or config fetches it again.
TO_FETCH = [path.relative_to(DOWNLOADS) for path in sources.downloads if not path.exists()]
TO_UNPACK = [path.relative_to(DOWNLOADS) for path in sources.archives if not path.exists()]


rule download:
    """A file or the archive of a public data set."""
    input:
        due=DOWNLOAD.due,
    output:
        file="downloads/{fetched}",
    log:
        "results/logs/download/{fetched}.log",
    wildcard_constraints:
        fetched=any_of(TO_FETCH),
    localrule: True  # a cluster's nodes often have no network
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=240,
    params:
        settings=DOWNLOAD.settings,
        code=DOWNLOAD.code,
        job=DOWNLOAD.job,
    shell:
        "{params.job} scripts/download.py {log:q} {threads}"


rule unpack:
    """A recording from its set's archive."""
    input:
        archive=lambda wildcards: str(sources.archives[DOWNLOADS / wildcards.packed]),
        due=UNPACK.due,
    output:
        file="downloads/{packed}",
    log:
        "results/logs/unpack/{packed}.log",
    wildcard_constraints:
        packed=any_of(TO_UNPACK),
    localrule: True
    conda:
        "../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=UNPACK.settings,
        code=UNPACK.code,
        job=UNPACK.job,
    shell:
        "{params.job} scripts/unpack.py {log:q} {threads}"
