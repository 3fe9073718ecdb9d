"""The columns of the report's own tables. Add, but never rename or remove."""

_GROUP = "dataset condition protocol"
_MEANS = (
    f"{_GROUP} decoder decision simulated n_subjects n_characters repetitions accuracy "
    "accuracy_low accuracy_high itr itr_low itr_high itr_with_pauses"
)
_PAUSED = "itr_with_pauses_low itr_with_pauses_high"

COLUMNS = {
    name: columns.split()
    for name, columns in {
        "means": f"{_MEANS} itr_per_level {_PAUSED}",
        "means_by_repetitions": f"{_MEANS} block_accuracy {_PAUSED} block_accuracy_low "
        "block_accuracy_high",
        "equal_accuracy": f"{_GROUP} decoder decision other_decision n_subjects accuracy "
        "other_accuracy measure speed other_speed mean_difference difference_low difference_high "
        "note",
        "paired_tests": f"{_GROUP} family decoder decision other_decoder other_decision n_subjects "
        "n_higher n_lower mean_difference rank_biserial statistic p n_tests p_bonferroni "
        "significant note difference_low difference_high",
        "msvm_split": f"{_GROUP} decoder decision effect n_subjects share accuracy msvm_accuracy",
        "published": f"{_GROUP} source method decoder decision repetitions measure published ours "
        "n_subjects",
    }.items()
}
