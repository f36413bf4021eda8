"""scikit-learn's own conformance checks."""

import pytest
from sklearn.utils import estimator_checks as checks

import gokmeans
from gokmeans import KMeans

# scikit-learn's own KMeans, MiniBatchKMeans and BisectingKMeans fail these two.
EXPECTED = {
    f"check_sample_weight_equivalence_on_{layout}_data": "weighted rows draw other random starts than repeated ones"
    for layout in ("dense", "sparse")
}
NO_MATRIX = ("HMMClustering", "SavedModel", "Segments")
CLASSES = [getattr(gokmeans, name) for name in gokmeans.__all__ if name[0].isupper() and name not in NO_MATRIX]
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("estimator", [make() for make in CLASSES] + [KMeans(2, effort="quick")], ids=repr)
def test_check_estimator(estimator):
    results = checks.check_estimator(estimator, expected_failed_checks=EXPECTED, on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []
    assert sum(r["status"] == "passed" for r in results) > 40


@pytest.mark.parametrize("make", CLASSES)
def test_checks_that_scikit_learn_runs_only_on_its_own(make):
    more = [checks.check_param_validation, checks.check_dataframe_column_names_consistency]
    if hasattr(make, "transform"):
        more += [
            checks.check_get_feature_names_out_error,
            checks.check_transformer_get_feature_names_out,
            checks.check_transformer_get_feature_names_out_pandas,
            checks.check_set_output_transform,
            checks.check_set_output_transform_pandas,
            checks.check_global_output_transform_pandas,
        ]
    for check in more:
        check(make.__name__, make(2))
