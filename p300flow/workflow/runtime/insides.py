"""All that p300flow needs of Snakemake beyond its flags, directives and plugins.

`lacking` checks each name that this file relies on. If one has gone, nothing here is applied, and
the workflow runs as any other: with a process for each job, no groups, and Snakemake's own lock.
"""

import hashlib
import inspect
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from functools import cache, partial
from itertools import chain
from pathlib import Path
from pkgutil import resolve_name
from types import SimpleNamespace
from typing import Any

from p300flow.files.storage import write_text
from p300flow.study.public import DOWNLOADS
from p300flow.study.study import RESULTS
from p300flow.workflow.plan.changes import MODULES
from p300flow.workflow.plan.resources import GROUPED, group_of
from p300flow.workflow.runtime import shortcuts, workers
from p300flow.workflow.runtime.job import Job

PLAIN_VARIABLE = "P300FLOW_PLAIN_SNAKEMAKE"
# Attributes of classes, and for functions the names of their arguments or of what they call.
_RELIED_ON = {
    "workflow:Workflow": "dag persistence modifier rules is_main_process default_target "
    "resource_scopes register_resource register_envvars group_settings execution_settings",
    "workflow:Workflow.execute": "executor_plugin _prepare_dag",
    "workflow:Workflow.cleanup_metadata": "paths",
    "modules:WorkflowModifier": "modify_path",
    "dag:DAG": "jobs needrun_jobs targetjobs reason",
    "dag:DAG.update_needrun": "has_metadata",
    "jobs:Job": "rule input output params wildcards",
    "jobs:Job.register": "started",
    "jobs:Job.postprocess": "finished",
    "jobs:Reason": "forced missing_output params_changed input_changed",
    "rules:Rule": "script basedir group resources output",
    "io:IOFile": "file",
    "script:script": "path basedir input output params threads resources log config rulename "
    "conda_env container_img env_modules bench_record shadow_dir",
}
_WAIVERS = Path(".snakemake/p300flow/waivers")
# A file that is named after its own date, and so shows when a copy has not kept dates.
_DATE_PROBE = Path(".snakemake/p300flow/date")
_TURN = "turn"


def _names_in(thing: Any) -> set[str]:
    if inspect.isclass(thing):
        setups = [getattr(thing, name, None) for name in ("__init__", "__post_init__")]
        return set(dir(thing)).union(*map(_names_in, filter(inspect.isfunction, setups)))
    code = getattr(thing, "__code__", thing)
    inner = map(_names_in, filter(inspect.iscode, code.co_consts))
    return {*code.co_varnames, *code.co_names}.union(*inner)


@cache
def lacking() -> list[str]:
    """What this file relies on and the installed Snakemake does not have."""
    missing = [f"{PLAIN_VARIABLE} is set"] if os.environ.get(PLAIN_VARIABLE) else []
    for place, names in _RELIED_ON.items():
        found: set[str] = set()
        with suppress(ImportError, AttributeError):
            found = _names_in(resolve_name(f"snakemake.{place}"))
        missing += [f"{place} has no {name}" for name in names.split() if name not in found]
    return missing


def prefix(workflow: Any) -> str:
    """The `prefix:` of the module that is being read, with its slash; or nothing."""
    with suppress(AttributeError):
        return str(workflow.modifier.modify_path(RESULTS)).removesuffix(RESULTS)
    return ""


def _script(rule: Any, scripts: Path) -> str:
    """The name of a rule's script, which no module renames. Nothing for a rule of the lab's."""
    path = Path(os.path.normpath(os.path.join(_text(rule.basedir), str(rule.script))))
    return path.stem if path.parent == scripts else ""


def _text(folder: Any) -> str:
    """Snakemake has its own class for the place of a source."""
    where = getattr(folder, "get_path_or_uri", None)
    return str(where(secret_free=True) if where else folder)


def use_workers(namespace: dict[str, Any], scripts: Path) -> None:
    """In a Snakefile's `namespace`, hand our scripts of one thread to workers that stay alive."""
    own_process = resolve_name("snakemake.script:script")
    signature = inspect.signature(own_process)
    surroundings = ("conda_env", "container_img", "env_modules", "bench_record", "shadow_dir")

    def files(named: Any) -> dict[str, Any]:
        return {k: str(v) if isinstance(v, str) else list(map(str, v)) for k, v in named.items()}

    def script(*arguments: Any) -> None:
        given = signature.bind(*arguments).arguments
        path = Path(os.path.normpath(os.path.join(_text(given["basedir"]), given["path"])))
        if path.parent != scripts or given["threads"] > 1 or any(map(given.get, surroundings)):
            return own_process(*arguments)
        job = SimpleNamespace(
            input=files(given["input"]),
            output=files(given["output"]),
            params=dict(given["params"].items()),
            resources={"gpu": given["resources"].get("gpu")},
            log=list(map(str, given["log"])),
            config=given["config"],
            rule=given["rulename"],
            threads=1,
        )
        return workers.run(str(path), job, MODULES.get(job.params.get("code"), ()))

    namespace["script"] = script


def _waiver(path: str) -> Path:
    return _WAIVERS / hashlib.sha256(path.encode()).hexdigest()[:32]


def _recipe(job: Any) -> str:
    recipe = [sorted(map(str, job.input)), job.params.get("settings"), job.params.get("code")]
    return hashlib.sha256(ascii(recipe).encode()).hexdigest()


def _is_waived(job: Any) -> bool:
    """Outputs whose records the user has dropped stay, until their job's recipe changes."""
    waivers = list(filter(Path.exists, map(_waiver, job.output)))
    for waiver in waivers:
        if not waiver.read_bytes():
            write_text(waiver, _recipe(job))
    return any(waiver.read_bytes() == _recipe(job).encode() for waiver in waivers)


def _tighten(workflow: Any, is_ours: Callable[[Any], str]) -> None:
    records, reason = workflow.persistence, workflow.dag.reason
    started, finished, has_metadata = records.started, records.finished, records.has_metadata

    def forget_and_start(job: Any, *more: Any, **named: Any) -> None:
        """A node may finish a job after its run has died. No old record must vouch for it."""
        for path in job.output if is_ours(job.rule) else ():
            records.cleanup_metadata(path)
            _waiver(path).unlink(missing_ok=True)
        started(job, *more, **named)

    async def finish(job: Any) -> None:
        await finished(job)
        if is_ours(job.rule) and not workflow.execution_settings.keep_metadata:
            write_text(_waiver(job.output[0]), _recipe(job))

    def is_vouched_for(job: Any) -> bool:
        """Snakemake asks this of each job that it is about to pass as up to date.

        It would pass a failed job, whose outputs are gone, if the tables of earlier settings are
        still there. And no change would ever renew an output that has lost its record.
        """
        if not is_ours(job.rule):
            return bool(has_metadata(job))
        reason(job).missing_output.update(p for p in job.output if not os.path.exists(p))
        if not reason(job).missing_output:
            with suppress(ValueError):  # a damaged record
                if has_metadata(job):
                    return True
            reason(job).forced = not _is_waived(job)
        return False

    records.started, records.finished = forget_and_start, finish
    records.has_metadata = is_vouched_for


def _restore_dates(records: Any) -> None:
    """A copy's dates follow the order of copying. Old results could then pass for new."""
    if any(path.name == str(path.stat().st_mtime_ns) for path in _DATE_PROBE.glob("*")):
        return
    file = resolve_name("snakemake.io:IOFile")
    for folder, _, names in chain(os.walk(RESULTS), os.walk(DOWNLOADS)):
        for path in map(Path(folder).joinpath, names):
            output = path.parent if path.name == ".snakemake_timestamp" else path
            with suppress(ValueError):  # a damaged record
                if date := (records.metadata(file(output.as_posix())) or {}).get("endtime"):
                    os.utime(path, (date, date))
    shutil.rmtree(_DATE_PROBE, ignore_errors=True)
    _DATE_PROBE.mkdir(parents=True, exist_ok=True)
    (probe := _DATE_PROBE / "new").touch()
    probe.rename(_DATE_PROBE / str(probe.stat().st_mtime_ns))


def keep_strict_records(workflow: Any, scripts: Path, alone: bool) -> None:
    """With any persistence backend, pass no output of ours that nothing vouches for.

    Args:
        scripts: our rules are those whose script lies here.
        alone: no other workflow has files in this folder.
    """
    prepare, clean_up = workflow._prepare_dag, workflow.cleanup_metadata

    def prepare_strictly(*arguments: Any, **named: Any) -> None:
        prepare(*arguments, **named)
        _tighten(workflow, cache(partial(_script, scripts=scripts)))
        if alone:
            with suppress(PermissionError):  # only a file's owner may set its date
                _restore_dates(workflow.persistence)
            shortcuts.quick_planning(workflow)

    def waive(paths: list[Path]) -> None:
        for path in paths:
            write_text(_waiver(Path(path).as_posix()), "")
        clean_up(paths)

    workflow._prepare_dag, workflow.cleanup_metadata = prepare_strictly, waive


def _why(reason: Any) -> str:
    if reason.forced:
        return "forced, or with no record of how they were made"
    if reason.missing_output:
        return "not made yet"
    if reason.params_changed:  # settings are dicts, and a fingerprint is text
        new = getattr(reason.params_changed, "only_new", "{")
        settings = any(value.startswith("{") for value in new)
        return "changed settings or recordings" if settings else "changed code or libraries"
    return "other inputs than before" if reason.input_changed else "newer inputs"


class Run:
    """One execution of a workflow that is all ours."""

    def __init__(self, workflow: Any, scripts: Path) -> None:
        self._workflow, self._script = workflow, cache(partial(_script, scripts=scripts))
        self.on_node = not workflow.is_main_process
        self.dry = self.local = self.locks = False

    def surround(self, context: Callable[[], AbstractContextManager[None]]) -> None:
        """Snakemake's own hooks miss a stale lock, and a run with nothing to do."""
        execute = self._workflow.execute

        def surrounded(executor_plugin: Any, **settings: Any) -> None:
            executor = executor_plugin.common_settings
            self.dry, self.local = executor.dryrun_exec, executor.local_exec
            self.locks = self._workflow.execution_settings.lock
            with context():
                execute(executor_plugin, **settings)

        self._workflow.execute = surrounded

    def pass_to_nodes(self, variable: str) -> None:
        self._workflow.register_envvars(variable)

    def group_short_jobs(self) -> None:
        """`group:` joins only jobs that feed each other, and `--group-components` any at all."""
        workflow = self._workflow
        # There is one turn in each submission. So a group asks for one core and its largest job's
        # memory, where Snakemake would ask for enough to run all decoders at once.
        workflow.register_resource(_TURN, 1)
        workflow.resource_scopes[_TURN] = "local"
        sizes = dict(workflow.group_settings.group_components)
        workflow.group_settings.group_components = sizes

        def group(script: str, wildcards: Any) -> str | None:
            if name := group_of(script, wildcards):
                sizes[name] = sys.maxsize
            return name

        for rule in workflow.rules:
            if (script := self._script(rule)) in GROUPED:
                rule.group, rule.resources[_TURN] = partial(group, script), 1

    def is_whole(self) -> bool:
        targets = self._workflow.dag.targetjobs
        return any(job.rule.name == self._workflow.default_target for job in targets)

    def outputs(self) -> tuple[set[str], set[str]]:
        """The files that the study asks for, and the outputs of all rules, as patterns."""
        made = {str(path) for job in self._workflow.dag.jobs for path in job.output}
        return made, {str(path) for rule in self._workflow.rules for path in rule.output}

    def unfinished(self) -> Iterator[Job]:
        dag = self._workflow.dag
        for job in dag.needrun_jobs():
            if self._script(job.rule):
                values = dict(job.input.items()) | job.params.get("settings", {})
                wildcards, why = dict(job.wildcards.items()), _why(dag.reason(job))
                yield Job(job.rule.name, wildcards, values, list(job.input), list(job.output), why)
