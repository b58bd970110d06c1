"""The last steps, which need the labels of the whole recording. Files and streams share them."""

from collections.abc import Collection
from dataclasses import replace

from mmecg.analysis.beat_rhythms import episodes_from_beats
from mmecg.analysis.rhythm_limits import RhythmLimits
from mmecg.inference.holter.rules.find_lost_contact import find_lost_contact
from mmecg.inference.holter.rules.pause_or_unreadable import part_pauses
from mmecg.inference.holter.rules.values import RuleValues
from mmecg.inference.labelled import Labelled


def concluded(
    found: Labelled, fs_hz: float, looked_for: Collection[str], limits: RhythmLimits, rules: RuleValues
) -> Labelled:
    """The final labels: silences are classified, and the episodes that follow from the beats are added."""
    found = part_pauses(find_lost_contact(found, fs_hz, rules), fs_hz, limits.pause_s)
    return replace(found, episodes=episodes_from_beats(found.beats, found.episodes, fs_hz, looked_for, limits))
