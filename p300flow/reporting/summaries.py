"""The rows of the report's own tables."""

from p300flow.reporting.comparisons import (
    Sample,
    beside_published,
    msvm_split,
    paired_tests,
    sample_of,
)
from p300flow.reporting.results import METHOD, Group, Method, Row
from p300flow.reporting.statistics import by_repetitions, means


def compared(sample: Sample, references: list[Method]) -> dict[str, list[Row]]:
    return {
        "paired_tests": list(paired_tests(sample, references)),
        "msvm_split": list(msvm_split(sample)),
    }


def summarised(
    group: Group, published: list[Row], references: list[Method]
) -> dict[str, list[Row]]:
    """Controls are averaged, and take no part in comparisons."""
    mark = {"simulated": group.simulated}
    tables = {
        "means": [row | mark for row in means(group.finals, *METHOD)],
        "means_by_repetitions": [row | mark for row in by_repetitions(group.tables["accuracy"])],
    }
    if group.is_control:
        return tables
    tables["published"] = list(beside_published(group, published))
    return tables | compared(sample_of(group), references)
