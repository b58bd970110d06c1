"""Drops each candidate whose score is below the probability of a pause or of noise at its position."""

from mmecg.inference.holter.rules.state import FirstPassResult


def drop_doubtful_candidates(found: FirstPassResult) -> None:
    found.candidates = found.candidates[found.candidates.score > found.no_beat_probability()]
