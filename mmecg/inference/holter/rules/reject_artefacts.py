"""After the second pass, drops each beat whose probability is too low, or below that of a pause or of noise."""

import numpy as np

from mmecg.inference.holter.rules.state import SecondPassResult


def reject_artefacts(found: SecondPassResult) -> None:
    is_beat = found.beat_scores.beat >= np.maximum(found.no_beat_probability(), found.rules.min_beat_probability)
    if is_beat.all():
        return
    for name in ("candidates", "cut", "beat_scores", "marks", "classes", "may_have_p"):
        setattr(found, name, getattr(found, name)[is_beat])
