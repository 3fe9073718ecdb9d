"""scikit-learn's own checks of its contract."""

import pytest
from sklearn.utils.estimator_checks import check_estimator

import p300flow

NAMES = [name for name in p300flow.__all__ if hasattr(getattr(p300flow, name), "predict")]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", NAMES)
def test_every_check_passes(name):
    estimator = getattr(p300flow, name)(*[30.0] * (name == "WaveletBLDA"))
    results = check_estimator(estimator, on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []
    assert sum(result["status"] == "passed" for result in results) > 50
