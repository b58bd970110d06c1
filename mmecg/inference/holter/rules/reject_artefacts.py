"""After the second pass, drops each beat whose probability is too low, or below that of a pause or of noise."""

import numpy as np

from mmecg.inference.holter.rules.state import SecondPassResult


def reject_artefacts(found: SecondPassResult) -> None:
    needed = np.maximum(found.no_beat_probability(), found.rules.min_beat_probability)
    found.keep_beats(found.beat_scores.beat >= needed)
