"""Changes that Snakemake does not see: the content of users' files, and library code."""

import hashlib
import json
import re
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from p300flow.errors import InputError
from p300flow.files.storage import sha256, write_text
from p300flow.workflow import SHIPPED

_CACHE = Path(".snakemake/p300flow/checksums")
MODULES: dict[str, tuple[str, ...]] = {}  # those that each fingerprint was asked for

_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(rb"^[ \t]*(?:from|import) ([\w.]+)", re.MULTILINE)
# The distributions behind each import that can change a result.
_DISTRIBUTIONS = {
    "PIL": ("pillow",),
    "cv2": ("opencv-python-headless",),
    "h5py": ("h5py",),
    "jinja2": ("jinja2",),
    "keras": ("keras", "tensorflow", "tensorflow-cpu"),
    "matplotlib": ("matplotlib",),
    "pymatreader": ("pymatreader", "h5py"),
    "pyriemann": ("pyriemann",),
    "pywt": ("pywavelets",),
    "pyxdf": ("pyxdf",),
    "mne": ("mne",),
    "numpy": ("numpy",),
    "pulp": ("pulp", "highspy"),
    "pyarrow": ("pyarrow",),
    "scipy": ("scipy",),
    "sklearn": ("scikit-learn", "scipy"),
    "tensorflow": ("tensorflow", "tensorflow-cpu"),
    "torch": ("torch",),
    "transformers": ("transformers", "tokenizers"),
    "wordfreq": ("wordfreq",),
}
# The library modules of the rules that have no stage.
_MOVED = {
    "blink_features": ["p300flow.neurosky.features", "p300flow.neurosky.export"],
    "blink_models": ["p300flow.neurosky.models.protocols"],
    "blink_tables": ["p300flow.reporting.blink_tables"],
    "blink_windows": ["p300flow.neurosky.cutting"],
    "check": ["p300flow.decoders.character_checks", "p300flow.reporting.tables"],
    "download": ["p300flow.study.download"],
    "explain": ["p300flow.reporting.explanations", "p300flow.reporting.tables"],
    "export_program": ["p300flow.spelling.programs.exporting"],
    "plots": ["p300flow.decoders.plots.splits", "p300flow.decoders.protocols"],
    "pngs": ["p300flow.decoders.plots.pngs", "p300flow.reporting.tables"],
}


def checksums(paths: list[Path], kind: str = "speller") -> dict[Path, str]:
    """A file is read again only if its size or one of its times has changed."""
    cache = _CACHE / f"{kind}.json"
    known: dict[str, str] = {}
    with suppress(OSError, ValueError):
        known = json.loads(cache.read_bytes())
    current: dict[str, str] = {}
    found = {}
    for path in paths:
        try:
            status = path.stat()
            key = f"{path} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
            found[path] = current[key] = current.get(key) or known.get(key) or sha256(path)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Make the file readable.") from None
    if current != known:
        with suppress(OSError):  # the cache only saves time
            write_text(cache, json.dumps(current))
    return found


@cache
def _version(distribution: str) -> str:
    try:
        return f"{distribution} {metadata.version(distribution)}"
    except metadata.PackageNotFoundError:  # it may live in the jobs' Conda environment alone
        return distribution


@cache
def _inspect(module: str) -> tuple[str, list[str]]:
    """A module's own stamp, and what it imports. Library modules are imported by full name."""
    package = module.partition(".")[0]
    if package != "p300flow":
        return " ".join(map(_version, _DISTRIBUTIONS.get(package, ()))), []
    source = _ROOT.joinpath(*module.split(".")).with_suffix(".py").read_bytes()
    return hashlib.sha256(source).hexdigest(), [name.decode() for name in _IMPORT.findall(source)]


@cache
def _scripts() -> list[bytes]:
    return [path.read_bytes() for path in sorted(SHIPPED.glob("scripts/*.py"))]


@cache
def fingerprint(*names: str) -> str:
    """A hash of these modules ("module" or "module:name"), of all that they import, and of the
    scripts that call the first. Snakemake goes by a script's date, new in every installation."""
    modules = tuple(name.partition(":")[0] for name in names)
    waiting = list(modules)
    callers = [script for script in _scripts() if f"from {waiting[0]} ".encode() in script]
    stamps = {"": hashlib.sha256(b"".join(callers)).hexdigest()}
    while waiting:
        module = waiting.pop()
        if module not in stamps:
            stamps[module], imported = _inspect(module)
            waiting += imported
    code = hashlib.sha256(" ".join(sorted(set(stamps.values()))).encode()).hexdigest()[:16]
    MODULES[code] = modules
    return code


def stage_code(stage: str, *more: str) -> str:
    return fingerprint(*_MOVED.get(stage, [f"p300flow.workflow.stages.{stage}"]), *more)
