"""Spare Snakemake work that no study needs.

None of this changes what a run does, so each part is left out where it does not fit.
"""

import pkgutil
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module, reload
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType, SimpleNamespace
from typing import Any

# Snakemake imports these for reports, remote files and its own solver. What follows a dot is
# named meanwhile, in an annotation.
_SELDOM_USED = ("pandas", "numpy", "requests", "wcwidth", "highspy.cb.HighsCallbackType")
_PROBES = ("__file__", "__parameters__", "__typing_subst__", "__typing_is_unpacked_typevartuple__")
_SQL_LINE = re.compile(r"^\s*((?:from|import) sql.*)", re.MULTILINE)
_SQL_IMPORTS = ["from sqlalchemy import Column, JSON", "from sqlmodel import SQLModel, Field"]


def _stand_in(load: Callable[[], Any], name: str, *inner: str) -> ModuleType:
    def forward(attribute: str) -> Any:
        if attribute in _PROBES:
            raise AttributeError(attribute)
        return getattr(load(), attribute)

    module = ModuleType(name)
    vars(module)["__getattr__"] = forward
    if inner:
        setattr(module, inner[0], _stand_in(lambda: getattr(load(), inner[0]), *inner))
    return module


@contextmanager
def _deferred(name: str, *inner: str) -> Iterator[None]:
    """Inside, `import name` costs nothing until the module is used."""

    def withdraw() -> None:
        if sys.modules.get(name) is stand_in:
            del sys.modules[name]

    def load() -> ModuleType:
        withdraw()
        return import_module(name)

    stand_in = _stand_in(load, name, *inner)
    if name not in sys.modules and (spec := find_spec(name)):
        sys.modules[name], stand_in.__spec__ = stand_in, spec
    try:
        yield
    finally:
        withdraw()


def _import_records_without_sql() -> None:
    """Snakemake loads SQLAlchemy for its `db` backend. Records in files need only pydantic."""
    from pydantic import BaseModel, Field

    name = "snakemake.persistence"
    spec = find_spec(name)
    source = Path(spec.origin).read_text(encoding="utf-8") if spec and spec.origin else ""
    if _SQL_LINE.findall(source) != _SQL_IMPORTS or {name, "sqlalchemy"} & sys.modules.keys():
        return

    @cache
    def database() -> Any:
        del sys.modules[f"{name}.db"]
        reload(sys.modules[name])
        return import_module(f"{name}.db").DbPersistence

    light: dict[str, Any] = {
        "sqlalchemy": SimpleNamespace(Column=repr, JSON=None),
        "sqlmodel": SimpleNamespace(SQLModel=BaseModel, Field=lambda sa_column, **k: Field(**k)),
        f"{name}.db": SimpleNamespace(DbPersistence=lambda *a, **k: database()(*a, **k)),
    }
    sys.modules.update(light)
    try:
        import_module(name)
    finally:
        del sys.modules["sqlalchemy"], sys.modules["sqlmodel"]


@contextmanager
def quick_start() -> Iterator[None]:
    """Import Snakemake and parse its arguments inside this."""
    parser = resolve_name("configargparse:ArgumentParser")
    parser._find_subcommand_index = lambda *_: None  # it has none, and searches for each option
    search = pkgutil.iter_modules  # it lists every module once for each kind of plugin
    everything = cache(lambda: list(search()))
    vars(pkgutil)["iter_modules"] = lambda *a, **k: search(*a, **k) if a or k else everything()
    with ExitStack() as stack:
        stack.callback(setattr, pkgutil, "iter_modules", search)
        for name in _SELDOM_USED:
            stack.enter_context(_deferred(*name.split(".")))
        with suppress(ImportError):  # it opens the Snakefile with this
            import_module("smart_open")
        _import_records_without_sql()
        yield


def quick_planning(workflow: Any) -> None:
    """For a workflow that is all ours, once it has its graph of jobs."""
    with suppress(AttributeError):  # it imports pandas, to see that no setting is a data frame
        records = workflow.persistence
        records._serialize_param_pandas = records._serialize_param_builtin
    with suppress(AttributeError):  # it reads each job's script, to see that it is there
        checks = workflow.dag.dag_processors
        checks[:] = [check for check in checks if type(check).__name__ != "ScriptProcessor"]
    with suppress(AttributeError):  # it inspects every function again for every job
        common, rules = resolve_name("snakemake.common"), resolve_name("snakemake.rules")
        common.get_function_params = rules.get_function_params = cache(common.get_function_params)
    with suppress(AttributeError):  # it looks at each input for each output, and then skips it
        if workflow.persistence.max_checksum_file_size == 0:
            resolve_name("snakemake.io:_IOFile").is_checksum_eligible = _never


async def _never(*_: Any) -> bool:
    return False


def quick_scheduling(workflow: Any) -> None:
    """The same, once it has its scheduler."""
    with suppress(AttributeError):  # it measures every waiting job's inputs at every step
        scheduler = workflow.scheduler
        scheduler._input_sizes, scheduler.update_input_sizes = defaultdict(int), _never
