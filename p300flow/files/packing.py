"""Store a user's fitted object without pickle, and open it only as far as it is trusted.

A packed object is a zip file. It holds the object in the format of skops, any Keras networks
inside it in Keras's own format, and the source of the user's modules.
"""

import copy
import io
import json
import re
import shutil
import sys
import zipfile
from collections.abc import Iterator
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory
from typing import Any

from p300flow.errors import InputError
from p300flow.files.imports import local_sources
from p300flow.files.quiet import loading_tensorflow
from p300flow.files.users_code import importing_from, users_faults

_OBJECT = "object.skops"
_NETWORK = "networks/{}.keras"
_SOURCE = "source/"
_SCHEMA = "schema.json"
# The estimators of these packages only compute, as those of scikit-learn do.
_TRUSTED_PACKAGES = ("pyriemann.", "mne.decoding.", "p300flow.decoders.")


class NotStorable(Exception):
    """An object that only pickle could store. The message says why."""

    @classmethod
    def of_copy(cls, error: InputError) -> "NotStorable":
        """Return the reason, in one line, why an object's stored copy has raised `error`."""
        last_line = str(error).splitlines()[-1]
        if "<lambda>" in last_line:
            return cls("it holds a lambda")
        return cls(f"its stored copy fails: {last_line}")


def _zipped(files: dict[str, bytes]) -> bytes:
    """Return a zip file with no dates in it, so that equal content gives equal bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return buffer.getvalue()


def _unzipped(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _parts(thing: Any, seen: set[int]) -> Iterator[Any]:
    """Yield `thing` and all that it holds, but for the insides of Keras networks."""
    if id(thing) in seen or isinstance(thing, type | type(sys)):
        return
    seen.add(id(thing))
    yield thing
    inner: Any = ()
    if isinstance(thing, dict):
        inner = thing.values()
    elif isinstance(thing, list | tuple):
        inner = thing
    elif hasattr(thing, "__dict__") and not _is_network(thing):
        inner = vars(thing).values()
    for part in inner:
        yield from _parts(part, seen)


def _is_network(thing: Any) -> bool:
    return "keras" in sys.modules and isinstance(thing, sys.modules["keras"].Model)


def _renumbered(pattern: str, text: str, numbers: dict[str, int]) -> str:
    """Replace each memory address that `pattern` finds by its place among those met so far."""
    return re.sub(pattern, lambda found: str(numbers.setdefault(found[0], len(numbers) + 1)), text)


def _skops_bytes(thing: Any) -> bytes:
    """Return the file of skops, without the memory addresses by which it names its parts."""
    import skops.io

    files = _unzipped(skops.io.dumps(thing))
    schema = _renumbered(r'(?<="__id__": )\d+', files.pop(_SCHEMA).decode(), {})
    renamed: dict[str, bytes] = {}
    for name in sorted(files, key=lambda name: schema.index(f'"file": "{name}"')):
        new_name = f"{len(renamed)}{Path(name).suffix}"
        schema = schema.replace(f'"file": "{name}"', f'"file": "{new_name}"')
        renamed[new_name] = files[name]
    return _zipped(renamed | {_SCHEMA: schema.encode()})


def save_network(network: Any, path: Path) -> None:
    """Save a Keras network without the date and addresses, so that equal weights give one file."""
    with TemporaryDirectory(dir=path.parent, prefix=path.name) as scratch:
        dated = Path(scratch, "dated.keras")
        network.save(dated)
        with zipfile.ZipFile(dated) as source, zipfile.ZipFile(path, "w") as archive:
            metadata = json.loads(source.read("metadata.json"))
            version = {"keras_version": metadata["keras_version"]}
            archive.writestr(zipfile.ZipInfo("metadata.json"), json.dumps(version))
            config = source.read("config.json").decode()
            config = _renumbered(r'(?<="shared_object_id": )\d+', config, {})
            archive.writestr(zipfile.ZipInfo("config.json"), config)
            for name in sorted(set(source.namelist()) - set(archive.namelist())):
                with source.open(name) as part, archive.open(zipfile.ZipInfo(name), "w") as target:
                    shutil.copyfileobj(part, target)


def _network_bytes(network: Any) -> bytes:
    with TemporaryDirectory() as scratch:
        path = Path(scratch, "network.keras")
        save_network(network, path)
        return path.read_bytes()


def _is_trusted(name: str) -> bool:
    """Whether a type that skops does not know is a class of a library that only computes."""
    from sklearn.base import BaseEstimator

    if not name.startswith(_TRUSTED_PACKAGES):
        return False
    try:
        found = resolve_name(":".join(name.rsplit(".", 1)))
    except (ImportError, AttributeError, ValueError):
        return False
    is_class = isinstance(found, type) and found.__module__.startswith(_TRUSTED_PACKAGES)
    return is_class and (issubclass(found, BaseEstimator) or name.startswith("p300flow."))


def _needs_trust(skops_file: bytes) -> tuple[list[str], list[str]]:
    """Return all types that skops does not know, and those of them that we do not know either."""
    import skops.io

    unknown = skops.io.get_untrusted_types(data=skops_file)
    return unknown, [name for name in unknown if not _is_trusted(name)]


def pack(thing: Any, folder: Path) -> bytes:
    """Return a fitted object as bytes, or raise NotStorable.

    Args:
        folder: The source of the modules in this folder that the object needs is packed too.
    """
    files = {}
    try:
        networks = [part for part in _parts(thing, set()) if _is_network(part)]
        stand_ins = {}
        for number, network in enumerate(networks):
            name = _NETWORK.format(number)
            files[name] = _network_bytes(network)
            stand_ins[id(network)] = {_NETWORK: name}
        files[_OBJECT] = _skops_bytes(copy.deepcopy(thing, stand_ins))
        _, foreign = _needs_trust(files[_OBJECT])
    except Exception as error:  # an object may refuse in any way
        raise NotStorable(str(error).partition("\n")[0] or repr(error)) from None
    modules = [name.rpartition(".")[0] for name in foreign]
    for path in local_sources(modules, folder):
        files[_SOURCE + path.relative_to(folder).as_posix()] = path.read_bytes()
    return _zipped(files)


@cache
def _source_folder(sources: tuple[tuple[str, bytes], ...]) -> TemporaryDirectory[str]:
    """The folder stays as long as this process, since a module may import others later."""
    scratch = TemporaryDirectory(prefix="p300flow-source-")
    with zipfile.ZipFile(io.BytesIO(_zipped(dict(sources)))) as archive:
        archive.extractall(scratch.name)  # which lets no name lead outside
    return scratch


def _load_network(content: bytes) -> Any:
    import keras

    with TemporaryDirectory() as scratch:
        path = Path(scratch, "network.keras")
        path.write_bytes(content)
        return keras.saving.load_model(path, compile=False, safe_mode=True)


def _restored(files: dict[str, bytes], types: list[str]) -> Any:
    import skops.io

    thing = skops.io.loads(files[_OBJECT], trusted=types)
    networks = {
        id(part): _load_network(files[part[_NETWORK]])
        for part in _parts(thing, set())
        if isinstance(part, dict) and _NETWORK in part
    }
    return copy.deepcopy(thing, networks) if networks else thing


def unpack(packed: bytes, trust: bool) -> Any:
    """Return the object that `pack` stored.

    Args:
        trust: Run the user's code that the object needs. Without it, such an object is refused
            before any of that code is imported.
    """
    try:
        files = _unzipped(packed)
        types, foreign = _needs_trust(files[_OBJECT])
    except Exception as error:  # zipfile and skops raise many kinds
        raise InputError(f"its stored object is not readable ({error}). Fit it again.") from None
    has_networks = _NETWORK.format(0) in files
    if has_networks:
        foreign.append("a Keras network")
    if foreign and not trust:
        raise InputError(
            f"it needs code that is no part of p300flow ({', '.join(foreign)}), and opening it "
            "runs that code. If you trust whoever made it, give `--trust`, or `trust=True` in "
            "Python."
        )
    sources = tuple((name, content) for name, content in files.items() if name.startswith(_SOURCE))
    quiet = loading_tensorflow() if has_networks else nullcontext()
    with users_faults("opening the stored method"), quiet:
        if not (sources and trust):
            return _restored(files, types)
        with importing_from(Path(_source_folder(sources).name, _SOURCE)):
            return _restored(files, types)
