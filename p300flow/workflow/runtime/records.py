"""Snakemake's record of how each output was made, held to a stricter standard."""

import os
import shutil
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

from snakemake.persistence.file import FilePersistence

from p300flow.files.storage import sha256
from p300flow.study.public import DOWNLOADS
from p300flow.study.study import RESULTS

# A file that is named after its own date, and so shows when a copy has not kept dates.
_DATE_PROBE = Path(".snakemake/p300flow/date")
_FOLDER_DATE = ".snakemake_timestamp"


class Records(FilePersistence):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        if not any(path.name == str(path.stat().st_mtime_ns) for path in _DATE_PROBE.glob("*")):
            with suppress(PermissionError):  # only a file's owner may set its date
                self._restore_dates()

    def _restore_dates(self) -> None:
        """A copy's dates follow the order of copying. Old results could then pass for new."""
        for folder, _, names in chain(os.walk(RESULTS), os.walk(DOWNLOADS)):
            for name in names:
                path = Path(folder, name)
                output = (path.parent if name == _FOLDER_DATE else path).as_posix()
                if (record := self._read_record(output)) and record.endtime:
                    os.utime(path, (record.endtime, record.endtime))
        shutil.rmtree(_DATE_PROBE, ignore_errors=True)
        _DATE_PROBE.mkdir(parents=True, exist_ok=True)
        (probe := _DATE_PROBE / "new").touch()
        probe.rename(_DATE_PROBE / str(probe.stat().st_mtime_ns))

    def _read_record(self, key: str) -> Any:
        try:
            return super()._read_record(key)
        except ValueError:  # it is damaged
            return None

    def started(self, job: Any, external_jobid: str | None = None) -> None:
        """A node may finish a job after its run has died. The old record must not vouch for it."""
        super().started(job, external_jobid)
        for path in job.output:
            self._delete_record(path)

    def has_metadata(self, job: Any) -> bool:
        """Snakemake asks this of each job that it is about to pass as up to date.

        It would pass a failed job, whose outputs are gone, if the tables of earlier settings are
        still there. And no change would ever renew an output that has lost its record.
        """
        reason, outputs = self.dag.reason(job), job.output
        reason.missing_output.update(path for path in outputs if not os.path.exists(path))
        if reason.missing_output:
            return False
        if self._filter_incomplete_keys(outputs) or not super().has_metadata(job):
            reason.forced = True
        return not reason.forced


def track_scripts_by_content(workflow: Any) -> None:
    """Snakemake goes by a script's date, which is new in every installation."""
    for rule in workflow.rules:
        if rule.script:
            script = rule.basedir.join(rule.script).get_path_or_uri(secret_free=True)
            rule.set_params(script=sha256(script)[:16])
