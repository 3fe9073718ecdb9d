"""The rows of the report's own tables: means, and methods beside one another and the papers."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean

from p300flow.reporting.results import GROUP, METHOD, Group, Method, Row, by, key, known, poolable
from p300flow.reporting.speeds import equal_accuracy
from p300flow.reporting.statistics import (
    FEWEST_SUBJECTS,
    LEVEL,
    by_repetitions,
    difference_interval,
    mean_row,
    means,
    signed_ranks,
)

# Bianchi et al. test each of these apart. At a fixed count, the ITR only restates the accuracy.
FAMILIES = {
    "fixed_accuracy": (False, "accuracy"),
    "stopping_accuracy": (True, "accuracy"),
    "stopping_itr": (True, "itr"),
    "stopping_itr_with_pauses": (True, "itr_with_pauses"),
}
PUBLISHED_MEASURES = ("accuracy", "itr", "itr_per_level")
_EQUAL = 1e-7

BySubject = dict[tuple[str, str], float]


@dataclass(frozen=True)
class Sample:
    """Subjects over whom methods are compared."""

    names: Row
    finals: list[Row]

    def values(self, stops: bool, measure: str) -> dict[Method, BySubject]:
        """A subject counts once, with the mean of their conditions."""
        rows = known((row for row in self.finals if row["stops"] == stops), measure)
        return {
            method: {
                subject: fmean(row[measure] for row in own)
                for subject, own in by(of_method, "dataset", "subject").items()
            }
            for method, of_method in by(rows, *METHOD).items()
        }


def everyone(groups: list[Group]) -> Iterator[Sample]:
    """Yield all recorded subjects together, as in Bianchi et al., if no one group holds them all.

    Where a subject has several protocols, there is a sample for each protocol.
    """
    real = [group for group in groups if group.finals and not (group.simulated or group.is_control)]
    for protocol, finals in poolable([row for group in real for row in group.finals]).items():
        pooled = [group for group in real if protocol in (None, group.protocol)]
        n_subjects = len(by(finals, "dataset", "subject"))
        if not pooled or any(len(by(group.finals, "subject")) == n_subjects for group in pooled):
            continue
        twins = set.intersection(*(group.twins for group in pooled))
        names = dict.fromkeys(GROUP) | {"protocol": protocol}
        yield Sample(names, [row for row in finals if key(row, METHOD) not in twins])


def _paired(first: BySubject, second: BySubject) -> list[tuple[float, float]]:
    return [(value, second[subject]) for subject, value in first.items() if subject in second]


def _test(pairs: list[tuple[float, float]], n_tests: int) -> Row:
    differences = [first - second for first, second in pairs]
    ranks = signed_ranks(differences)
    enough = len(pairs) >= FEWEST_SUBJECTS
    corrected = min(1.0, ranks.p * n_tests)
    low, high = difference_interval(differences)
    return vars(ranks) | {
        "n_subjects": len(pairs),
        "mean_difference": round(fmean(differences), 9),
        "difference_low": low,
        "difference_high": high,
        "n_tests": n_tests,
        "p": ranks.p if enough else None,
        "p_bonferroni": corrected if enough else None,
        "significant": corrected < LEVEL if enough else None,
        "note": None if enough else f"too few subjects: a p-value needs {FEWEST_SUBJECTS}",
    }


def paired_tests(
    sample: Sample, references: list[Method], families: Mapping[str, tuple[bool, str]] = FAMILIES
) -> Iterator[Row]:
    """Every pair of a family's methods, or only those with a reference if it has any.

    Args:
        families: For each name, whether its methods stop early, and the column to compare.
    """
    for family, (stops, measure) in families.items():
        values = sample.values(stops, measure)
        chosen = [method for method in values if method in references]
        ordered = chosen + [method for method in values if method not in chosen]
        pairs = {
            (first, second): paired
            for first, second in combinations(ordered, 2)
            if (first in chosen or not chosen)
            and (paired := _paired(values[first], values[second]))
        }
        for (first, second), paired in pairs.items():
            methods = dict(
                zip((*METHOD, "other_decoder", "other_decision"), first + second, strict=True)
            )
            yield sample.names | {"family": family} | methods | _test(paired, len(pairs))


def msvm_split(sample: Sample) -> Iterator[Row]:
    """Bianchi et al.'s Table 5: the subjects whom M-SVM helps, harms and leaves as they were."""
    values = sample.values(False, "accuracy") | sample.values(True, "accuracy")
    for (decoder, decision), standard in values.items():
        if decoder not in ("svm_l1", "svm_l2") or ("msvm", decision) not in values:
            continue
        pairs = _paired(standard, values["msvm", decision])
        classes = {
            "helped": [pair for pair in pairs if pair[1] - pair[0] > _EQUAL],
            "harmed": [pair for pair in pairs if pair[0] - pair[1] > _EQUAL],
            "unchanged": [pair for pair in pairs if abs(pair[0] - pair[1]) <= _EQUAL],
        }
        for effect, own in classes.items() if pairs else ():
            yield sample.names | {
                "decoder": decoder,
                "decision": decision,
                "effect": effect,
                "n_subjects": len(own),
                "share": len(own) / len(pairs),
                "accuracy": fmean(pair[0] for pair in own) if own else None,
                "msvm_accuracy": fmean(pair[1] for pair in own) if own else None,
            }


def _ours(group: Group, figure: Row) -> Row:
    rows = group.finals
    if figure["repetitions"]:
        fixed = known(group.tables["accuracy"])
        rows = [row for row in fixed if row["repetitions"] == figure["repetitions"]]
    rows = [
        row
        for row in rows
        if row["decoder"] == figure["decoder"] and figure["decision"] in (None, row["decision"])
    ]
    # A figure that names no decision stands beside the first one that its decoder has.
    return mean_row(next(iter(by(rows, "decision").values()))) if rows else {}


def _beside_published(group: Group, published: list[Row]) -> Iterator[Row]:
    for figure in published:
        ours = _ours(group, figure)
        for measure in (name for name in PUBLISHED_MEASURES if figure[name] is not None):
            yield (
                group.names
                | figure
                | {
                    "decision": ours.get("decision", figure["decision"]),
                    "measure": measure,
                    "published": figure[measure],
                    "ours": ours.get(measure),
                    "n_subjects": ours.get("n_subjects"),
                }
            )


def references_of(config: Row) -> list[Method]:
    """The `reference_methods` of a config that is given as JSON."""
    return [(one["decoder"], one["decision"]) for one in config.get("reference_methods", [])]


def compared(sample: Sample, config: Row) -> dict[str, list[Row]]:
    """The rows of the tables that pair methods subject by subject."""
    return {
        "paired_tests": list(paired_tests(sample, references_of(config))),
        "msvm_split": list(msvm_split(sample)),
    }


def summarised(group: Group, config: Row, with_prior: Collection[str]) -> dict[str, list[Row]]:
    """Return a group's rows of every table in `columns`. Controls are never compared.

    Args:
        config: The study's config, as JSON.
        with_prior: The names of the decisions that had a language prior.
    """
    mark = {"simulated": group.simulated}
    tables = {
        "means": [row | mark for row in means(group.finals, *METHOD)],
        "means_by_repetitions": [row | mark for row in by_repetitions(group.tables["accuracy"])],
    }
    if group.is_control:
        return tables
    published = config["datasets"][group.dataset]["published"]
    tables["published"] = list(_beside_published(group, published))
    tables["equal_accuracy"] = list(equal_accuracy(group, with_prior))
    return tables | compared(Sample(group.names, group.distinct(group.finals)), config)
