"""The decisions that we ship, by name, with the settings of each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator

from p300flow.files.users_code import check_reference
from p300flow.settings import Settings

NEEDS_EXTRA = (
    "`language_model` needs PyTorch and Transformers. Install them with "
    "`pip install 'p300flow[language]'`, or remove that key."
)
Probability = Annotated[float, Field(gt=0, lt=1)]
_Bound = Annotated[int, Field(ge=-1000, le=1000)]


class RuleSettings(Settings):
    rule: Any = Field(
        description="`module:callable`, beside the config or installed, which gives your rule."
    )
    arguments: dict[str, Any] = Field({}, description="The arguments of that callable.")
    scores: Literal["out_of_fold", "calibration"] = Field(
        "out_of_fold",
        description="What its `fit` gets: `out_of_fold` scores, which are like those of new "
        "characters, or the model's scores of its own `calibration`, which cost no further fit.",
    )

    @field_validator("rule")
    @classmethod
    def _is_code(cls, rule: Any) -> Any:
        return check_reference(rule, "evidence")


class SbfSettings(Settings):
    scores: tuple[int, int, int, int, int] = Field(
        (2, 1, 0, -1, -2), description="Scores of the zones a to e. Ours, not the published ones."
    )

    @field_validator("scores")
    @classmethod
    def _falling(cls, scores: tuple[int, ...]) -> tuple[int, ...]:
        if any(lower > higher for higher, lower in pairwise(scores)) or scores[0] == scores[-1]:
            raise ValueError("the scores must fall from zone a to zone e")
        return scores


class SbfStopSettings(SbfSettings):
    threshold: PositiveInt = Field(5, description="The lead at which a level stops. Ours.")


class OsbfSettings(Settings):
    score_bounds: tuple[_Bound, _Bound] = Field(
        (-10, 10), description="The lowest and highest score, the paper's l and u. Ours."
    )
    solver: str | None = Field(
        None,
        description="A solver that PuLP finds, such as `HiGHS`. With `null` the exact search "
        "runs, or HiGHS if the bounds are more than 40 apart.",
    )
    time_limit_s: PositiveFloat = Field(300.0, description="Time limit of the solver.")
    export: Literal["lp", "mps"] | None = Field(
        None, description="Also write the program to a file, as `lp` or `mps`."
    )

    @field_validator("score_bounds")
    @classmethod
    def _feasible(cls, bounds: tuple[int, int]) -> tuple[int, int]:
        if bounds[1] < 2 or bounds[1] - bounds[0] < 4:
            raise ValueError(
                "no five falling scores with c at least 0 fit between these: give the lowest "
                "first, a highest of at least 2, and at least 4 between them"
            )
        return bounds


class PosteriorSettings(Settings):
    threshold: Probability | Literal["fastest"] = Field(
        0.97,
        description="Stop when a symbol is this probable. `fastest` chooses, on calibration "
        "characters, the threshold that types fastest once errors are corrected.",
    )
    accuracy: Probability | None = Field(
        None,
        description="In place of `threshold`: the lowest one that spells this share of the "
        "calibration characters right.",
    )
    thresholds: list[Probability] = Field(
        [0.5, 0.7, 0.8, 0.9, 0.95, 0.97, 0.98, 0.99, 0.999],
        description="The thresholds that `thresholds.tsv` compares.",
    )
    degrees_of_freedom: float = Field(
        15.0, gt=2, description="Of the scores' t distributions. Fewer trust outliers less."
    )
    refractory_flashes: int = Field(
        3, ge=0, le=20, description="For how many flashes a target may weaken the next target."
    )
    language_floor: float = Field(
        0.3, gt=0, le=1, description="Share of the language prior that all symbols get equally."
    )
    idle_prior: Probability = Field(
        0.5, description="With `idle`: the probability of attending to nothing, before any flash."
    )

    @field_validator("threshold", mode="wrap")
    @classmethod
    def _one_message(cls, value: Any, handler: Callable[[Any], Any]) -> Any:
        try:
            return handler(value)
        except ValueError:
            raise ValueError("give a probability between 0 and 1, or `fastest`") from None


class Typing(Settings):
    phrases: str | None = Field(
        None, description="A text file of phrases to copy, one a line. By default built-in ones."
    )
    n_phrases: PositiveInt | None = Field(None, description="Copy only the first N phrases.")
    word_keys: int = Field(
        11, ge=1, le=36, description="How many words are on offer, also in `live`."
    )
    threshold: Probability = Field(
        0.85,
        description="Of the keyboards that predict text, for which errors are cheap. If it is set, "
        "`live` uses it too.",
    )
    reading_s: NonNegativeFloat = Field(
        0.5, description="Seconds added to each pause to read word keys. Assumed, not measured."
    )


@dataclass(frozen=True)
class DecisionEntry:
    """All that the workflow and the report know of a decision."""

    rule: str  # "module:Class", made from the calibrated parameters
    settings: type[Settings] = Settings
    calibrator: str | None = None  # "module:function", if there is anything to learn
    arguments: dict[str, Any] = field(default_factory=dict)
    scores: Literal["calibration", "out_of_fold"] = "calibration"  # what it learns from
    needs_labels: bool = False
    uses_language: bool = False
    needs_levels: bool = False
    learns_idle: bool = False  # its calibrator gets the idle stretches too
    # For the report's methods, or made from the settings. `{setting}` is filled in, and
    # `@bianchi` cites.
    description: str | Callable[[dict[str, Any]], str] = ""
    sources: dict[str, str] = field(default_factory=dict)  # references beyond the four papers


def _posterior_description(settings: dict[str, Any]) -> str:
    threshold = "{threshold}"
    if settings["accuracy"]:
        threshold = "the threshold that gave an accuracy of {accuracy:g} in calibration"
    elif settings["threshold"] == "fastest":
        threshold = "the threshold that typed fastest in calibration"
    return (
        "stopping at the first flash after which a symbol's posterior probability reached "
        f"{threshold}, with the weight of a score fitted on calibration characters"
    )


_AVERAGING, _ZONES = "p300flow.spelling.decisions:", "p300flow.spelling.score_based:"
_POSTERIOR, _OSBF = "p300flow.spelling.posterior:", "p300flow.spelling.programs.osbf:calibrate"
_FIXED = "the zone scores {scores[0]}, {scores[1]}, {scores[2]}, {scores[3]} and {scores[4]}"
_BOUNDS = "from {score_bounds[0]} to {score_bounds[1]} @bianchi"

DECISIONS = {
    "dv_avg": DecisionEntry(
        _AVERAGING + "ScoreAverage", description="the mean score of each stimulus"
    ),
    "erp_avg": DecisionEntry(
        _AVERAGING + "EpochAverage", description="the score of each stimulus's mean epoch"
    ),
    "sbf": DecisionEntry(
        _ZONES + "ScoreSum",
        SbfSettings,
        _ZONES + "calibrate_fixed",
        needs_levels=True,
        description=f"the sum of {_FIXED} @bianchi",
    ),
    "osbf": DecisionEntry(
        _ZONES + "ScoreSum",
        OsbfSettings,
        _OSBF,
        {"stopping": False},
        needs_labels=True,
        needs_levels=True,
        description=f"the sum of zone scores optimised for each subject {_BOUNDS}",
    ),
    "sbf_stop": DecisionEntry(
        _ZONES + "ScoreLead",
        SbfStopSettings,
        _ZONES + "calibrate_fixed",
        needs_levels=True,
        description=f"{_FIXED}, stopping at a lead of {{threshold}} @bianchi",
    ),
    "osbf_stop": DecisionEntry(
        _ZONES + "ScoreLead",
        OsbfSettings,
        _OSBF,
        {"stopping": True},
        needs_labels=True,
        needs_levels=True,
        description="zone scores and a stopping lead optimised for each subject, with scores "
        + _BOUNDS,
    ),
    "posterior_stop": DecisionEntry(
        _POSTERIOR + "PosteriorStop",
        PosteriorSettings,
        _POSTERIOR + "calibrate",
        scores="out_of_fold",
        needs_labels=True,
        uses_language=True,
        learns_idle=True,
        description=_posterior_description,
    ),
}

_USERS = "p300flow.spelling.users_rule:"
USERS_RULE = DecisionEntry(
    _USERS + "as_decision", RuleSettings, _USERS + "calibrate", needs_labels=True
)
