"""The files that carry one model's results to the tables."""

from p300flow.files.storage import Format

RANKING = Format("blink-ranking", 2)  # 1 has no counts of windows
PREDICTIONS = Format("blink-predictions", 2)  # 1 has no `mixtures`

_UNIT = ("dataset", "subject", "condition")
_METRICS = ("accuracy", "precision", "recall", "f1")
COLUMNS = {
    "blinks": (
        *("dataset", "subject", "model", "protocol", "n_windows", *_METRICS),
        *("condition", "average", "folds", "n_left_out", "simulated"),
    ),
    "blink_confusion": (*_UNIT, "model", "protocol", "label", "predicted", "n_windows"),
    "blink_mixtures": (
        *(*_UNIT, "model", "rank", "mixture", "n_features", "metric", "score", "settings"),
        *("protocol", "validation_accuracy", "test_accuracy", "overall_accuracy"),
        *("n_validation_windows", "n_test_windows"),
    ),
    "blink_classes": (*_UNIT, "split", "label", "n_windows"),
    "blink_predictions": (
        *(*_UNIT, "model", "protocol"),
        *("recording", "start_s", "quality", "label", "predicted"),
    ),
    "blink_quality": (
        *(*_UNIT, "split", "recording", "format", "simulated", "sampling_rate", "measured_rate"),
        *("n_samples", "n_lost_samples", "n_bad_checksums", "n_windows"),
        *("n_ok", "n_damaged", "n_off_head", "n_excluded", "warnings"),
    ),
}
