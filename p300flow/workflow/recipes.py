"""A recipe is a rule's settings and code. A job is due unless its receipt shows the same."""

import json
import os
import shlex
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from p300flow.workflow.fingerprints import script_stamp
from p300flow.workflow.receipts import Receipt, dated_file, digest, job_key

Wildcards = Any
# An input of every job. It is renewed in each run, and so is newer than any output.
_NOW = Path(".snakemake/p300flow/now")
_CLIENT = str(Path(__file__).with_name("client.sh"))


@dataclass
class Ledger:
    """The jobs that one workflow has planned, checked against their receipts.

    Attributes:
        prefix: That of a module, with its slash.
        python: The command that starts Python in a job.
        follows_recipes: Returns False if `--rerun-triggers` leaves out `params`.
        is_on_node: This process only does the jobs that another has planned.
        accepts_all: True under `--touch`.
        planned: The digest of the settings, and the code, of each job by its key.
        reasons: Why each job that is due is so, by its key.
    """

    prefix: str = ""
    python: str = sys.executable
    follows_recipes: Callable[[], bool] = lambda: True
    is_on_node: bool = False
    accepts_all: bool = False
    planned: dict[str, tuple[str, str]] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    @cached_property
    def now(self) -> str:
        if not self.is_on_node:
            with suppress(OSError):  # a dry run may look at a study that it cannot write to
                _NOW.parent.mkdir(parents=True, exist_ok=True)
                _NOW.write_text(os.urandom(8).hex())  # a new date on the same content is ignored
        return str(_NOW.absolute() if self.prefix else _NOW)

    def _why_due(self, key: str, receipt: Receipt | None) -> str | None:
        settings, code = self.planned[key]
        if receipt is None:
            return "no record of how they were made"
        if not receipt.has_outputs:
            return "not made yet"
        if self.follows_recipes() and receipt.settings != settings:
            return "changed settings or recordings"
        if self.follows_recipes() and receipt.code != code:
            return "changed code or libraries"
        return "a table was edited" if receipt.has_edited_table else None

    def is_due(self, key: str, settings: str, code: str) -> bool:
        """Plan a job, and say whether its receipt fails to vouch for its outputs."""
        self.planned[key] = settings, code
        receipt = Receipt.read(key)
        if self.accepts_all or (receipt and receipt.is_accepted):
            receipt = receipt or Receipt(key, settings, code)
            receipt.settings, receipt.code = settings, code
            receipt.finish()
        reason = self._why_due(key, receipt)
        if reason:
            self.reasons[key] = reason
        return bool(reason)

    def current(self) -> tuple[set[str], bool]:
        """Return the outputs that are now up to date, and whether all planned ones are."""
        receipts = [Receipt.read(key) for key in self.planned]
        sound = [one for one in receipts if one and not self._why_due(one.key, one)]
        planned = {path for receipt in receipts if receipt for path in receipt.outputs}
        makers = {path: receipt for receipt in sound for path in receipt.outputs}

        @cache
        def is_current(path: str) -> bool:
            if path not in makers:
                return False
            made = [source for source in makers[path].inputs if source in planned]
            dates = [os.path.getmtime(dated_file(source)) for source in filter(is_current, made)]
            is_newest = max(dates, default=0) <= os.path.getmtime(dated_file(path))
            return len(dates) == len(made) and is_newest

        current = set(filter(is_current, makers))
        return current, len(sound) == len(receipts) and len(current) == len(makers)


@dataclass(frozen=True)
class Recipe:
    """Gives a rule its `due` input, and its params `settings`, `code` and `job`.

    Attributes:
        script: The name of the rule's script, without its ending.
        of: From a job's wildcards to what the next two take, such as its unit.
        settings_of: Returns all that the job's result depends on beside its inputs.
        stamps_of: Returns the stamps of the code that the script reaches only by name.
        untracked_of: Returns further settings that change no result, and so rerun nothing.
        has_work: Returns whether the job is due for a reason that no receipt shows.
        rule_name: The rule's name, where that is not the script's.
    """

    ledger: Ledger
    script: str
    of: Callable[[Wildcards], Any] = lambda wildcards: wildcards
    settings_of: Callable[[Any], dict[str, Any]] = lambda subject: {}
    stamps_of: Callable[[Any], Iterable[str]] = lambda subject: ()
    untracked_of: Callable[[Any], dict[str, Any]] = lambda subject: {}
    has_work: Callable[[Any], Any] = lambda subject: False
    rule_name: str | None = None
    _known: dict[tuple[str, ...], dict[str, Any]] = field(default_factory=dict)

    def settings(self, wildcards: Wildcards) -> dict[str, Any]:
        """Return the job's settings as plain JSON, which Snakemake tracks."""
        key = tuple(wildcards)
        if key not in self._known:
            self._known[key] = json.loads(json.dumps(self.settings_of(self.of(wildcards))))
        return self._known[key]

    def code(self, wildcards: Wildcards) -> str:
        """Return a fingerprint of all code and versions that the job depends on."""
        stamps = {script_stamp(self.script), *self.stamps_of(self.of(wildcards))}
        return digest(sorted(stamps))

    def _key(self, wildcards: Wildcards) -> str:
        return job_key(self.ledger.prefix, self.rule_name or self.script, dict(wildcards.items()))

    def due(self, wildcards: Wildcards) -> str:
        """Return an input that makes Snakemake redo the job, unless its receipt vouches for it."""
        settings = digest(self.settings(wildcards))
        is_due = self.ledger.is_due(self._key(wildcards), settings, self.code(wildcards))
        if is_due or self.has_work(self.of(wildcards)):
            return self.ledger.now
        return ancient(self.ledger.now)

    def job(self, wildcards: Wildcards, input: Any, output: Any) -> str:
        """Return the start of the job's command, which gives its files and settings to a script.

        Snakemake's `script:` would start Python for each job, and that costs more than most jobs.
        It tracks no param that takes `input`, so a study that has moved reruns nothing.
        """
        described = {
            "key": self._key(wildcards),
            "input": dict(input.items()),
            "output": dict(output.items()),
            "settings": self.settings(wildcards),
            "untracked": self.untracked_of(self.of(wildcards)),
            "code": self.code(wildcards),
            "prefix": self.ledger.prefix,
        }
        return shlex.join(["source", _CLIENT, self.ledger.python, json.dumps(described)])
