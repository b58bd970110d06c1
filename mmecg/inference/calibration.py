"""The constants that turn a Holter model's outputs into labels."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, TypeVar

from mmecg.errors import InputError
from mmecg.inference.holter.rules.values import RuleValues


@dataclass(frozen=True)
class Calibration:
    """A model carries these as `model.test_cfg.calibration`. Weights and biases act on log-probabilities."""

    class_weights: tuple[float, ...] = (0.3, 0.7)  # of the first pass and the second, for a beat's class
    class_bias: tuple[float, ...] = ()  # one for each class, to undo the sampling by class
    # For whether it is a beat: of the two passes, and of its being V.
    beat_weights: tuple[float, ...] = (0.7, 0.5, -1.0)
    beat_bias: float = -1.0
    af_weights: tuple[float, ...] = (0.5, 0.5)
    af_bias: float = 0.0
    af_switch: float = 8.0  # the cost of entering or of leaving AF, in log-odds times seconds
    ventricular_bias: float = 0.0
    ventricular_switch: float = 2.0
    vf_bias: float = 0.0  # against VT, whose labels take in rhythms that look like VF
    unreadable_bias: float = 0.0
    unreadable_switch: float = 2.0
    least_p_wave: float = 0.3  # the probability from which a wave is reported
    least_t_wave: float = 0.1
    # For a model with atrial outputs
    vt_beat_weight: float = 1.0  # of the second pass's odds for V, beside the rhythm head's for VT
    flutter_trace_share: float = 0.0  # of the second pass's weight for AF, which the rhythm head gets in flutter
    flutter_trace_bias: float = 0.0  # on that part: a fast sinus rhythm looks much like flutter
    flutter_bias: float = 0.0
    least_block: float = 0.5  # the probability from which a P wave without a beat is AV block
    complete_bias: float = 0.0
    bbb_width_weight: float = 150.0  # the log-odds of a bundle branch block, for each second of QRS width
    type_bias: tuple[float, ...] = ()  # one for each of BEAT_TYPES
    first_degree_bias: float = 0.0
    # For a model with conduction outputs
    first_degree_weight: float = 1.0  # of the second pass's odds, beside the measured PR interval
    preexcitation_bias: float = 0.0


Constants = TypeVar("Constants", Calibration, RuleValues)


def constants_from(kind: type[Constants], stored: Mapping[str, Any]) -> Constants:
    """From a model's file or config. Each value gets the type of its default."""
    defaults, title = asdict(kind()), "calibration" if kind is Calibration else "rules"
    if unknown := set(stored) - set(defaults):
        raise InputError(f"There is no {min(unknown)!r} in the model's {title}. Choose among: {', '.join(defaults)}.")
    values: dict[str, Any] = {}
    for name, value in stored.items():
        items = value if isinstance(value, list | tuple) else [value]
        is_tuple = isinstance(defaults[name], tuple)
        values[name] = tuple(map(str if name == "off" else float, items)) if is_tuple else type(defaults[name])(value)
    return kind(**values)
