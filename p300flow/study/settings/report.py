"""The report's keys in config.yaml."""

from typing import Literal

from pydantic import Field

from p300flow.settings import Settings


class Method(Settings):
    decoder: str = Field(description="One of `decoders`.")
    decision: str = Field(description="One of `decisions`.")


class ReportKeys(Settings):
    report: bool = Field(True, description="End with `results/report.html` and its figures.")
    paper: Literal["bianchi", "ail", "perseh", "rusanu"] | None = Field(
        None,
        description="Also give this paper's tables and figures, beside its published values: "
        "`bianchi`, `ail`, `perseh` or `rusanu`.",
    )
    reference_methods: list[Method] = Field(
        [],
        description="Lead the report with these, and test only these against the other methods. "
        "With none, the first decoder and decisions lead, and all pairs are tested.",
    )
