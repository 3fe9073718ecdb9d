"""What it takes to write the study up, and to make it again."""

import platform
from contextlib import suppress
from importlib import metadata

import yaml

from p300flow.errors import counted
from p300flow.reporting.page.blocks import Block, Cell, Code, Listing, Part, Table, Text
from p300flow.reporting.results import Row

_PACKAGES = (
    "p300flow snakemake numpy scipy scikit-learn pyriemann pywavelets pulp highspy keras "
    "tensorflow tensorflow-cpu opencv-python-headless mne pyarrow wordfreq matplotlib"
)


def versions() -> dict[str, str]:
    """Of Python, and of each installed package that can change a result."""
    found = {"Python": platform.python_version()}
    for package in _PACKAGES.split():
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def provenance_blocks(
    paragraphs: list[str], references: list[str], settings: Row, checksums: dict[str, str]
) -> list[Block]:
    """The methods text and its `references`, the config, versions, and each input's SHA-256."""
    methods: list[Block] = [
        Text("Written from what this run did, as a draft for a paper.", quiet=True),
        *map(Text, paragraphs),
        Listing(references, numbered=True),
    ]
    config = yaml.safe_dump(settings, allow_unicode=True, sort_keys=False, default_flow_style=None)
    packages = Table("", ["Package", "Version"], list(versions().items()), labels=2)
    files = [[Cell(file, checksum)] for file, checksum in checksums.items()]
    inputs: Block = Table("", ["File, and its SHA-256"], files)
    if not files:
        inputs = Text("The captures are simulated from the settings.")
    return [
        Part("Methods", methods),
        Part("Settings", [Code(config)], folded=True, aside="with every default filled in"),
        Part("Versions", [packages], folded=True),
        Part("Input checksums", [inputs], folded=True, aside=counted(len(files), "file")),
    ]
