"""The report's keys in config.yaml."""

from pydantic import Field

from p300flow.study.settings.base import Settings


class Method(Settings):
    decoder: str = Field(description="One of `decoders`.")
    decision: str = Field(description="One of `decisions`.")


class ReportKeys(Settings):
    report: bool = Field(True, description="End with `results/report.html` and its figures.")
    reference_methods: list[Method] = Field(
        [], description="Test only these against the other methods. With none, all pairs."
    )
