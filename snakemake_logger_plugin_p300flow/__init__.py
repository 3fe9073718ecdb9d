"""The display of `p300flow run`, under the name by which Snakemake finds a logger plugin."""

from p300flow.workflow.progress import LogHandler

__all__ = ["LogHandler"]
