"""An `Explanation` in words."""

from collections.abc import Sequence

import numpy as np

from mmecg.inference.explanation.edits import EARLIER_SHARE, INTERVALS, NEIGHBOURS
from mmecg.inference.explanation.trials import Explanation, Part, Verdict
from mmecg.records.labels import AAMI, CLASS_NAMES, TYPE_NAMES
from mmecg.records.spans import within

PART_NAMES = {
    **{"p_wave": "P wave and PR segment", "qrs": "QRS complex", "st_t": "ST segment and T wave"},
    **{"interval_before": "RR interval before", "interval_after": "RR interval after"},
    **{"second_before": "second beat before", "before": "previous beat"},
    **{"after": "next beat", "second_after": "second beat after"},
}
DISTURBANCE_NAMES = {
    **{"no_p": "no P wave", "wide_qrs": "a QRS twice as wide", "inverted_t": "an inverted T wave"},
    **{"early": f"an RR {100 * EARLIER_SHARE:.0f} % shorter", "no_beat_before": "no previous beat"},
    "no_beat_after": "no next beat",
}
_EPISODE_RULES = {"VT": "in which nearly every beat is labelled V", "AF": "in which no beat is labelled S"}


def verdict_text(verdict: Verdict) -> str:
    return f"{verdict.label} {verdict.score:.3f}" if verdict.label else "no beat"


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms"


def headline(explanation: Explanation, model_name: str) -> str:
    stretch, (label, score) = explanation.stretch, explanation.verdict
    names = CLASS_NAMES if set(stretch.model.info.beat_classes) <= set(AAMI.classes) else TYPE_NAMES
    meaning = f" ({names[label]})" if label in names else ""
    beat = f"Record {stretch.sources[0].name} at {explanation.time_s:.2f} s"
    return f"{beat}: {label}{meaning}, score {score:.3f}, model {model_name}"


def _listed(items: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(items) if len(items) < 3 else f"{', '.join(items[:-1])}, {word} {items[-1]}"


def _described(explanation: Explanation, part: Part) -> str:
    stretch, name = explanation.stretch, f"the {PART_NAMES[part.name]}"
    if part.name in INTERVALS:
        own_s, usual_s = part.span_s[1] - part.span_s[0], explanation.usual.interval_s
        return f"{name} ({milliseconds(own_s)}; usually {milliseconds(usual_s)})"
    if part.name in NEIGHBOURS:
        return f"{name} ({stretch.found.beats.label[stretch.index + NEIGHBOURS[part.name]]})"
    return name


def _of_the_parts(explanation: Explanation) -> list[str]:
    label, notable, lines = explanation.verdict.label, explanation.notable_parts, []
    for side, sign in (("for", 1), ("against", -1)):
        if chosen := [_described(explanation, part) for part in notable if sign * part.weight > 0]:
            lines.append(f"Evidence {side} {label}{', strongest first' * (len(chosen) > 1)}: {_listed(chosen[:3])}.")
    if needed := next((part for part in notable if part.made_usual.label != label), None):
        lines.append(
            f"With the {PART_NAMES[needed.name]} made usual, the model finds {needed.made_usual.label or 'no beat'}."
        )
    elif explanation.all_usual.label != label:
        lines.append(
            f"No single part decides: the label stays {label} when any one is made usual."
            if all(part.made_usual.label == label for part in explanation.parts)
            else "The label is a close call: a change of little weight turns it."
        )
    return lines


def _of_a_label_that_stays(explanation: Explanation) -> list[str]:
    label = explanation.verdict.label
    if label != explanation.usual.label:
        return [f"The label stays {label} with all these parts made usual, so it comes from the wider rhythm."]
    changes = [
        f"{DISTURBANCE_NAMES[trial.name]} ({trial.verdict.label or 'no beat'})"
        for trial in explanation.disturbances
        if trial.verdict.label != label
    ]
    outcome = (
        f"It would change with {_listed(changes, 'or')}."
        if changes
        else "None of the faults that were tried changes it."
    )
    return [f"The patient's usual beat has this label too. {outcome}"]


def sentences(explanation: Explanation) -> list[str]:
    stretch, lines = explanation.stretch, _of_the_parts(explanation)
    if explanation.disturbances:
        lines += _of_a_label_that_stays(explanation)
    sample = stretch.found.beats.sample[np.array([stretch.index])]
    for label, rule in _EPISODE_RULES.items():
        if stretch.model.info.is_holter and within(sample, stretch.found.episodes.spans(label))[0]:
            lines.append(f"The beat lies in an episode of {label}, {rule}.")
    return lines
