"""The settings of one data set."""

from typing import Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    PositiveInt,
    model_validator,
)

from p300flow.recordings.preprocessing import Preprocessing
from p300flow.recordings.reading import Reading
from p300flow.settings import Settings
from p300flow.study.settings.public import PUBLIC_SETS

READING_KEYS = set(Reading.model_fields)
_SIMULATED_TEXT = "^[A-Z1-9_\u2205]+$"


class SimulatedCondition(Settings):
    boost: NonNegativeFloat = Field(1.0, description="Factor on the subject's response.")
    jitter_s: float = Field(0.02, ge=0, le=0.2, description="Spread of the response's latency.")


class Simulation(Settings):
    subjects: dict[str, NonNegativeFloat] = Field(
        min_length=1, description="Each subject's name, and P300 amplitude in microvolts."
    )
    conditions: dict[str, SimulatedCondition] = Field(
        {"default": SimulatedCondition()}, min_length=1, description="Conditions by name."
    )
    train_text: str = Field(
        "CALIBRATION",
        pattern=_SIMULATED_TEXT,
        description="Calibration text, with \u2205 for an idle stretch.",
    )
    test_text: str = Field("HELLO_WORLD", pattern=_SIMULATED_TEXT, description="Test text.")
    repetitions: int = Field(10, ge=1, le=100, description="Repetitions for each character.")
    design: Literal[
        "rows_and_columns", "with_replacement", "checkerboard", "random_groups", "rsvp"
    ] = Field(
        "rows_and_columns",
        description="What flashes: `rows_and_columns`, those `with_replacement`, `checkerboard`, "
        "`random_groups` or `rsvp`.",
    )


class Published(Settings):
    source: str = Field(description="The paper and its table.")
    method: str = Field(description="The method, as the paper names it.")
    decoder: str | None = Field(None, description="The decoder to set it beside.")
    decision: str | None = Field(None, description="The decision to set it beside.")
    repetitions: PositiveInt | None = Field(None, description="For a figure at a fixed count.")
    accuracy: float | None = Field(None, ge=0, le=1, description="As a fraction.")
    itr: NonNegativeFloat | None = Field(None, description="In bit/min.")
    itr_per_level: NonNegativeFloat | None = Field(
        None, description="In bit/min, with the stops of the levels averaged."
    )


class Dataset(Reading):
    recordings: str | None = Field(None, description="The sheet, relative to the config.")
    public: str | None = Field(
        None, description=f"A public set, with no sheet: {', '.join(PUBLIC_SETS)}."
    )
    subjects: list[str] | None = Field(
        None, min_length=1, description="Those of the public set to use. With `null`, all."
    )
    folder: str | None = Field(
        None, description="A local copy of the public set, in place of a download."
    )
    mirror: str | None = Field(
        None, description="The http(s) address of a folder with the public set's files."
    )
    simulate: Simulation | None = Field(None, description="Simulate recordings, with no sheet.")
    train_on: str | None = Field(
        None, description="The data set that the protocol `cross_dataset` trains on."
    )
    pause_s: NonNegativeFloat | None = Field(
        None,
        description="Between characters, with all steps of a two-step speller. With `null`, the "
        "median measured from the onsets.",
    )
    locations: str | None = Field(
        None, description="A file of electrode positions: EEGLAB `.loc`, or `name x y z` lines."
    )
    preprocessing: Preprocessing = Field(
        Preprocessing(), description="Preprocessing keys for this data set alone."
    )
    published: list[Published] = Field(
        [], description="Published means over this data set's subjects, to show in the report."
    )

    @property
    def has_own_files(self) -> bool:
        """Otherwise the workflow makes or fetches them."""
        return self.recordings is not None or self.folder is not None

    @model_validator(mode="before")
    @classmethod
    def _public_timing(cls, given: Any) -> Any:
        public = PUBLIC_SETS.get(str(given.get("public"))) if isinstance(given, dict) else None
        return (
            given | {"pause_s": public.pause_s}
            if public and given.get("pause_s") is None
            else given
        )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.recordings, self.public, self.simulate)) != 1:
            raise ValueError(
                "give `recordings`, the path of a sheet; or else `public` or `simulate`"
            )
        if self.public is not None:
            self._check_public(self.public)
        elif self.subjects or self.folder or self.mirror:
            raise ValueError(
                "`subjects`, `folder` and `mirror` are for a `public` set; remove them"
            )
        return self

    def _check_public(self, name: str) -> None:
        if name not in PUBLIC_SETS:
            raise ValueError(
                f"there is no public set `{name}`. Choose from: {', '.join(PUBLIC_SETS)}"
            )
        public, subjects = PUBLIC_SETS[name], self.subjects or []
        if public.subjects and (unknown := [s for s in subjects if s not in public.subjects]):
            raise ValueError(
                f'{name} has no subject "{unknown[0]}". Choose from: {", ".join(public.subjects)}'
            )
        if len(set(subjects)) < len(subjects):
            raise ValueError("name each of `subjects` once")
        if self.folder is None and public.address is None:
            raise ValueError(
                f"{name} has no download. Get it from {public.page}, and give its `folder`"
            )
        if self.mirror and (self.folder or not self.mirror.startswith(("http://", "https://"))):
            raise ValueError("give either `mirror`, an http(s) address, or `folder`, a local path")
