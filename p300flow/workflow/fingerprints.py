"""Stamps of code, since Snakemake sees neither a changed module nor an upgraded package."""

import hashlib
import re
import sys
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from p300flow.errors import InputError, located
from p300flow.evaluation.methods import Method
from p300flow.evaluation.selections import SELECTOR
from p300flow.files.imports import imported_packages, local_sources
from p300flow.files.storage import sha256
from p300flow.spelling.calibration import DecisionMethod
from p300flow.study.study import Study
from p300flow.workflow import SHIPPED

_ROOT = Path(__file__).parents[2]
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
    "skops": ("skops",),
    "sklearn": ("scikit-learn", "scipy"),
    "tensorflow": ("tensorflow", "tensorflow-cpu"),
    "torch": ("torch",),
    "transformers": ("transformers", "tokenizers"),
    "wordfreq": ("wordfreq",),
}


@cache
def _version(distribution: str) -> str:
    try:
        return f"{distribution} {metadata.version(distribution)}"
    except metadata.PackageNotFoundError:  # it may live in the jobs' Conda environment alone
        return distribution


def _joined(stamps: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(sorted(set(stamps))).encode()).hexdigest()


def _inspect_file(path: Path) -> tuple[str, list[str]]:
    source = path.read_bytes()
    return hashlib.sha256(source).hexdigest(), [name.decode() for name in _IMPORT.findall(source)]


@cache
def _inspect(module: str) -> tuple[str, list[str]]:
    """Return a module's own stamp, and what it imports. Ours are imported by their full names."""
    package = module.partition(".")[0]
    if package != "p300flow" or module.startswith("p300flow.workflow"):  # that changes no result
        return " ".join(map(_version, _DISTRIBUTIONS.get(package, ()))), []
    return _inspect_file(_ROOT.joinpath(*module.split(".")).with_suffix(".py"))


@cache
def module_stamp(*names: str) -> str:
    """Return a hash of these modules ("module" or "module:name"), and of all that they import."""
    waiting = [name.partition(":")[0] for name in names]
    stamps = {}
    while waiting:
        module = waiting.pop()
        if module not in stamps:
            stamps[module], imported = _inspect(module)
            waiting += imported
    return _joined(stamps.values())


def libraries_of(module: str) -> list[str]:
    """Return what one of our modules imports from other packages, also inside its functions."""
    return [name for name in _inspect(module)[1] if not name.startswith("p300flow")]


@cache
def script_stamp(name: str) -> str:
    """The same for a script. Snakemake would go by its date, which is new in every installation."""
    stamp, imported = _inspect_file(SHIPPED / "scripts" / f"{name}.py")
    return _joined([stamp, module_stamp(*imported)])


def _package_of(reference: str) -> str:
    """Return the top-level package of "module:callable"."""
    return re.split("[.:]", reference)[0]


@cache
def _users_sources(reference: str, folder: str) -> list[Path]:
    """Return the user's files behind "module:callable". A package from an index has none."""
    package = _package_of(reference)
    sources = local_sources([package], Path(folder))
    if sources:
        return sources
    spec = find_spec(package)
    if spec is None:
        raise InputError(
            f"there is no module `{package}` for {reference}. Put {package}.py beside the config, "
            "or install it."
        )
    place = Path(next(iter(spec.submodule_search_locations or [spec.origin or ""])))
    if package in _distributions_by_package() and place.parent.name.endswith("-packages"):
        return []
    return local_sources([package], place.parent)


_distributions_by_package = cache(metadata.packages_distributions)


@cache
def users_packages(reference: str, folder: str) -> set[str]:
    """Return the installed packages that a user's code is in, or imports."""
    sources = _users_sources(reference, folder)
    packages = {_package_of(reference)}.union(*map(imported_packages, sources))
    local = {part.removesuffix(".py") for path in sources for part in path.parts[-2:]}
    return packages - sys.stdlib_module_names - local


@cache
def _users_stamp(reference: str, folder: str) -> str:
    stamps = list(map(sha256, _users_sources(reference, folder)))
    for package in users_packages(reference, folder):
        if package == "p300flow":
            stamps.append(module_stamp("p300flow.decoders.estimators"))
        else:
            distributions = _DISTRIBUTIONS.get(package) or _distributions_by_package().get(package)
            stamps += map(_version, distributions or ())
    return _joined(stamps)


def method_stamps(method: Method) -> list[str]:
    """Return the stamps of a method's decoder, of the user's code in it, and of its selection."""
    stamps = []
    for variant in method.variants:
        stamps.append(module_stamp(variant.estimator))
        if variant.selection:
            stamps.append(module_stamp(SELECTOR))
        if variant.is_users:
            stamps.append(_users_stamp(variant.arguments["estimator"], variant.arguments["folder"]))
    return stamps


def decision_stamps(decisions: Iterable[DecisionMethod]) -> list[str]:
    """Return the stamps of these decisions, and of the user's code in them."""
    stamps = []
    for decision in decisions:
        stamps.append(module_stamp(decision.rule, decision.calibrator or decision.rule))
        if decision.is_users:
            stamps.append(_users_stamp(decision.arguments["rule"], decision.arguments["folder"]))
    return stamps


def check_users_code(study: Study) -> None:
    """Refuse a study that names a module which cannot be found. Nothing of it is imported."""
    with located(study.path):
        for dataset, methods in study.methods.items():
            decision_stamps(study.decisions[dataset].values())
            for method in methods.values():
                method_stamps(method)
