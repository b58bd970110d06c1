from mmecg.records.episode_kinds import EPISODE_KINDS
from mmecg.records.episodes import EPISODE_LABELS

STORED = "VF VT pause AF SVT bigeminy trigeminy unreadable AVB1 AVB2 AVB3 flutter junctional IVR paced brady tachy"


def test_labels_keep_the_indices_that_datasets_store():
    assert [EPISODE_KINDS[label].index for label in EPISODE_LABELS] == list(range(len(EPISODE_KINDS)))
    assert " ".join(EPISODE_LABELS).startswith(STORED)
