"""Finds flutter within AF, as the most likely path through the rhythm head's probabilities."""

from mmecg.inference.holter.outputs import FLUTTER
from mmecg.inference.holter.rules.frames import likeliest_parts
from mmecg.inference.holter.rules.state import SecondPassResult


def find_flutter(found: SecondPassResult) -> None:
    calibration, af = found.info.calibration, found.episodes.spans("AF")
    flutter = found.scan.findings[:, FLUTTER]
    found.add(likeliest_parts(found, af, "flutter", flutter, calibration.flutter_bias, calibration.af_switch))
