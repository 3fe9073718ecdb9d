"""The blink keys of config.yaml."""

from collections.abc import Collection
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from p300flow.neurosky.mixtures import FEATURES, FIFTY, SIGNALS, columns_of
from p300flow.settings import Settings

MODELS = ("mlp", "svm", "logistic", "counter")
WINDOW_S = 2.0

T = TypeVar("T")
OneOrMore = Annotated[
    list[T],
    BeforeValidator(lambda given: given if isinstance(given, list) else [given]),
    Field(min_length=1),
    AfterValidator(lambda values: list(dict.fromkeys(values))),
]


def _among(known: Collection[str]) -> AfterValidator:
    def check(names: list[str]) -> list[str]:
        for name in names:
            if name not in known:
                nearest = get_close_matches(name.lower(), known, n=1)
                hint = f"Did you mean `{nearest[0]}`? " if nearest else ""
                raise ValueError(f"there is no `{name}`. {hint}Choose from: {', '.join(known)}.")
        return names

    return AfterValidator(check)


class BlinkSimulation(Settings):
    subjects: dict[str, PositiveFloat] = Field(
        min_length=1, description="Each subject's name, and blink height in ThinkGear counts."
    )
    train_recordings: PositiveInt = Field(3, description="Cued captures of 40 windows to train on.")
    test_recordings: int = Field(1, ge=0, description="Cued captures of 40 windows to test on.")


class BlinkDataset(Settings):
    recordings: str | None = Field(None, description="The sheet, relative to the config.")
    simulate: BlinkSimulation | None = Field(None, description="Simulate captures, with no sheet.")
    window_s: float = Field(
        WINDOW_S, ge=0.5, le=60, description="The length of a window, in seconds."
    )
    channel: OneOrMore[str] | None = Field(
        None,
        description="For files with several: a channel, or a list to average. With `null`, the "
        "mean of Fp1, Fp2 and Fpz, as far as the file has them.",
    )
    sampling_rate: PositiveFloat | None = Field(
        None, description="For tables with no time column. Other files are checked against it."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.recordings is None) == (self.simulate is None):
            raise ValueError("give `recordings`, the path of a sheet, or else `simulate`")
        return self


class Mixture(Settings):
    signals: Annotated[OneOrMore[str], _among(SIGNALS)] = Field(
        description=f"Any of: {', '.join(SIGNALS)}."
    )
    features: Annotated[OneOrMore[str], _among(FEATURES)] = Field(
        description=f"Any of: {', '.join(FEATURES)}."
    )


class Trained(Settings):
    """Each key takes one value, or a list to search."""

    normalisation: OneOrMore[Literal["zscore", "minmax"]] = Field(
        ["zscore"], description="How features are scaled: zscore or minmax."
    )


class Mlp(Trained):
    hidden: OneOrMore[Annotated[int, Field(ge=1, le=5000)]] = Field(
        [10, 20], description="Neurons in the hidden layer."
    )
    activation: OneOrMore[Literal["sigmoid", "tanh", "relu"]] = Field(
        ["tanh", "relu"], description="Of the hidden layer: sigmoid, tanh or relu."
    )
    output: OneOrMore[Literal["sigmoid", "softmax"]] = Field(
        ["softmax"], description="The output layer: sigmoid or softmax."
    )
    cost: OneOrMore[Literal["quadratic", "cross_entropy"]] = Field(
        ["cross_entropy"], description="The cost: quadratic or cross_entropy."
    )
    penalty: OneOrMore[NonNegativeFloat] = Field(
        [0.3], description="On the squared weights, against the summed cost. The paper has none."
    )
    tolerance: PositiveFloat = Field(
        1e-4, description="Training ends when an iteration lowers the mean cost by less."
    )
    max_iterations: PositiveInt = Field(1000, description="Training ends after so many.")


class Svm(Trained):
    kernel: OneOrMore[Literal["rbf", "linear"]] = Field(["rbf"], description="rbf or linear.")
    c: OneOrMore[PositiveFloat] = Field([1.0, 10.0], description="The weight of the loss.")


class Logistic(Trained):
    c: OneOrMore[PositiveFloat] = Field([0.1, 10.0], description="The weight of the loss.")


class Counter(Settings):
    threshold: PositiveFloat | None = Field(
        None,
        description="The least fall of a blink, in multiples of the background. With `null`, "
        "the built-in one, unless another counts more labelled training windows right.",
    )


class BlinkSettings(Settings):
    mixtures: dict[str, Mixture] | None = Field(
        None, min_length=1, description="Mixtures by name, in place of the fifty."
    )
    export_csv: bool = Field(False, description="Write each mixture's features as CSV.")
    folds: int = Field(3, ge=2, description="Folds, for the search and for the `cv` protocol.")
    search: Literal["grid", "random"] = Field(
        "grid", description="Try all combinations of a model's settings, or a random few."
    )
    n_searches: PositiveInt = Field(10, description="Combinations that a random search tries.")
    metric: Literal["accuracy", "precision", "recall", "f1"] = Field(
        "accuracy", description="What the search maximises: accuracy, precision, recall or f1."
    )
    average: Literal["weighted", "micro", "macro"] = Field(
        "weighted", description="How precision, recall and F1 are averaged over classes."
    )
    mlp: Mlp = Field(Mlp(), description="The neural network. A list of values is searched.")
    svm: Svm = Field(Svm(), description="The support vector machine.")
    logistic: Logistic = Field(Logistic(), description="Logistic regression.")
    counter: Counter = Field(Counter(), description="The counter.")

    def mixture_table(self) -> dict[str, Any]:
        return self.model_dump()["mixtures"] or FIFTY

    def mixture_columns(self) -> dict[str, list[str]]:
        """Return the names of the features in each mixture, by the mixture's name."""
        return {name: columns_of(**mixture) for name, mixture in self.mixture_table().items()}


def training_settings(
    settings: BlinkSettings, kind: str, window_s: float, seed: int
) -> dict[str, Any]:
    """Return the arguments of `Training` as plain JSON, with only what affects this model.

    Args:
        settings: The study's `blink_settings`.
        kind: One of MODELS.
        window_s: The length of the data set's windows, in seconds.
        seed: The study's seed.
    """
    search = None
    if kind != "counter":
        search = {
            "mixtures": settings.mixture_columns(),
            "n_folds": settings.folds,
            "n_searches": settings.n_searches if settings.search == "random" else None,
            "metric": settings.metric,
            # Accuracy is the same under any average, and must not be searched again for another.
            "average": "weighted" if settings.metric == "accuracy" else settings.average,
            "seed": seed,
        }
    choices = getattr(settings, kind).model_dump()
    return {"kind": kind, "window_s": window_s, "choices": choices, "search": search}


class BlinkKeys(Settings):
    blinks: dict[str, BlinkDataset] = Field({}, description="Blink data sets by name.")
    blink_models: Annotated[OneOrMore[str], _among(MODELS)] = Field(
        ["mlp", "counter"], description=f"The blink models to fit: {', '.join(MODELS)}."
    )
    blink_settings: BlinkSettings = Field(BlinkSettings(), description="Settings of blink models.")

    @property
    def has_blinks(self) -> bool:
        return bool(self.blinks)
