"""A logger plugin, by which Snakemake hands its events to the display of `p300flow run`.

Snakemake imports every plugin at each start, whatever the workflow. So p300flow itself is imported
only once this logger is asked for.
"""

import logging

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    """Snakemake's own log file still gets every message."""

    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def __post_init__(self) -> None:
        from p300flow.workflow.progress import Display

        self._display = Display(is_dry_run=self.common_settings.dryrun)

    def emit(self, record: logging.LogRecord) -> None:
        self._display.show(record)

    def close(self) -> None:
        self._display.close()
        super().close()
