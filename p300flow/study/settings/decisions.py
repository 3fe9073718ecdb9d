"""The registry of decisions, with the settings of each."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveFloat, PositiveInt, field_validator

from p300flow.study.settings.base import Settings

Probability = Annotated[float, Field(gt=0, lt=1)]
_Bound = Annotated[int, Field(ge=-1000, le=1000)]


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
    threshold: Probability = Field(0.97, description="Stop when a symbol is this probable.")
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


@dataclass(frozen=True)
class DecisionEntry:
    rule: str  # "module:Class", made from the calibrated parameters
    settings: type[Settings] = Settings
    calibrator: str | None = None  # "module:function", if there is anything to learn
    arguments: dict[str, Any] = field(default_factory=dict)
    scores: Literal["calibration", "out_of_fold"] = "calibration"  # what it learns from
    needs_labels: bool = False
    uses_language: bool = False
    needs_levels: bool = False


_AVERAGING, _ZONES = "p300flow.spelling.decisions:", "p300flow.spelling.score_based:"
_POSTERIOR, _OSBF = "p300flow.spelling.posterior:", "p300flow.spelling.programs.osbf:calibrate"

DECISIONS = {
    "dv_avg": DecisionEntry(_AVERAGING + "ScoreAverage"),
    "erp_avg": DecisionEntry(_AVERAGING + "EpochAverage"),
    "sbf": DecisionEntry(
        _ZONES + "ScoreSum", SbfSettings, _ZONES + "calibrate_fixed", needs_levels=True
    ),
    "osbf": DecisionEntry(
        _ZONES + "ScoreSum",
        OsbfSettings,
        _OSBF,
        {"stopping": False},
        needs_labels=True,
        needs_levels=True,
    ),
    "sbf_stop": DecisionEntry(
        _ZONES + "ScoreLead", SbfStopSettings, _ZONES + "calibrate_fixed", needs_levels=True
    ),
    "osbf_stop": DecisionEntry(
        _ZONES + "ScoreLead",
        OsbfSettings,
        _OSBF,
        {"stopping": True},
        needs_labels=True,
        needs_levels=True,
    ),
    "posterior_stop": DecisionEntry(
        _POSTERIOR + "PosteriorStop",
        PosteriorSettings,
        _POSTERIOR + "calibrate",
        scores="out_of_fold",
        needs_labels=True,
        uses_language=True,
    ),
}
