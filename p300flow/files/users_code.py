"""Import and call a user's own code, and show its faults with the user's own traceback."""

import copy
import random
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from importlib import import_module, invalidate_caches
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from p300flow.errors import UsersFault
from p300flow.files.imports import imported_packages, local_sources
from p300flow.files.quiet import loading_tensorflow

_REFERENCE = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*)*:[^\W\d]\w*(\.[^\W\d]\w*)*")
_NETWORK_LIBRARIES = {"keras", "tensorflow", "torch"}
# A user's traceback leaves out our files, and those of Python that import for us.
_OUR_FILES = (
    str(Path(__file__).parents[1]) + "/",
    "<frozen ",
    resolve_name.__code__.co_filename,
    import_module.__code__.co_filename,
)


def check_reference(reference: Any, method: str) -> Any:
    """Return `reference` if it can stand for a user's code, and else raise a ValueError.

    Args:
        reference: "module:callable", a callable, or an object that has `method`.
    """
    if isinstance(reference, str):
        if _REFERENCE.fullmatch(reference.strip()) and ".py:" not in reference:
            return reference.strip()
    elif callable(reference) or hasattr(reference, method):
        return reference
    raise ValueError(
        f"it is {reference!r}. Write `module:callable`, such as `my_methods:make_pipeline` for "
        "that function in my_methods.py"
    )


@contextmanager
def users_faults(name: str) -> Iterator[None]:
    """Turn whatever the user's code `name` raises inside into a UsersFault."""
    try:
        yield
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        report = traceback.TracebackException.from_exception(error)
        frames = [frame for frame in report.stack if not frame.filename.startswith(_OUR_FILES)]
        report.stack = traceback.StackSummary.from_list(frames)
        shown = "".join(report.format()).rstrip()
        raise UsersFault(f"{name} has failed. Correct it, and run again.\n{shown}") from None


def has_loaded_tensorflow() -> bool:
    """Return whether this process has loaded Keras, with TensorFlow behind it."""
    return "keras" in sys.modules and sys.modules["keras"].backend.backend() == "tensorflow"


def _seed_networks(seed: int) -> None:
    """Only the libraries that the user's module has loaded are seeded."""
    if has_loaded_tensorflow():
        import keras
        import tensorflow

        # Or the names of its layers would count on from the last fit.
        keras.backend.clear_session(free_memory=False)
        keras.utils.set_random_seed(seed)
        tensorflow.config.experimental.enable_op_determinism()
    if "torch" in sys.modules:
        sys.modules["torch"].manual_seed(seed)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Inside, the global random numbers on which a user's code may draw follow from `seed`."""
    python_state = random.getstate()
    numpy_state = np.random.get_state()  # noqa: NPY002
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    _seed_networks(seed)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002


@contextmanager
def importing_from(folder: str | Path) -> Iterator[None]:
    """Inside, modules are looked for in `folder` first."""
    entry = str(Path(folder).resolve())
    wrote_bytecode = not sys.dont_write_bytecode
    # Python would take old bytecode for a file that is edited within a second, at the same size.
    sys.dont_write_bytecode = True
    sys.path.insert(0, entry)
    invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = not wrote_bytecode
        sys.path.remove(entry)
        if entry not in sys.path:
            sys.path.append(entry)  # the module may import its neighbours later, in a function


def _changed_copy(original: Any, arguments: dict[str, Any]) -> Any:
    if hasattr(original, "get_params"):
        from sklearn.base import clone

        return clone(original).set_params(**arguments)
    changed = copy.deepcopy(original)
    for name, value in arguments.items():
        setattr(changed, name, value)
    return changed


@dataclass(frozen=True)
class UsersCode:
    """What makes a user's classifier or rule.

    Attributes:
        reference: As for `check_reference`.
        arguments: Those of the callable, or parameters to set on a copy of the object.
        folder: Where the module is looked for first.
    """

    reference: Any
    arguments: dict[str, Any]
    folder: str = "."

    @property
    def name(self) -> str:
        """Its name in messages."""
        if isinstance(self.reference, str):
            return self.reference
        return getattr(self.reference, "__name__", type(self.reference).__name__)

    @property
    def call(self) -> str:
        """Its name with its arguments, as in Python."""
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.arguments.items())
        return f"{self.name}({arguments})"

    def _imported(self) -> Any:
        """Return what "module:callable" names, with the network libraries of its module loaded.

        A module may import those inside a function, and they would then miss the first seed.
        """
        sources = local_sources([self.reference.partition(":")[0]], Path(self.folder))
        libraries = _NETWORK_LIBRARIES & set().union(*map(imported_packages, sources))
        libraries -= sys.modules.keys()
        quiet = loading_tensorflow() if libraries - {"torch"} else nullcontext()
        with users_faults(self.name), importing_from(self.folder), quiet:
            found = resolve_name(self.reference)
            for library in filter(find_spec, sorted(libraries)):
                import_module(library)
        return found

    def maker(self, method: str) -> Callable[[], Any]:
        """Import the code, and return a function that makes a new object from it.

        Args:
            method: What tells an object, which is copied, from a function, which is called.
        """
        found = self._imported() if isinstance(self.reference, str) else self.reference
        arguments = copy.deepcopy(self.arguments)
        if hasattr(found, method) and not isinstance(found, type):
            return partial(_changed_copy, found, arguments)
        if not callable(found):
            raise UsersFault(f"{self.name} cannot be called. Name a function or a class.")
        return partial(found, **arguments)
