"""The table of episode labels and their properties, for the package and the review page."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class EpisodeKind:
    index: int  # datasets store it, so a new label takes the next one
    name: str
    colour: str
    notes: tuple[str, ...]  # WFDB's rhythm notes without their bracket; the first is written
    precedence: int  # a WFDB file holds one rhythm at a time, that with the lowest number
    word: str = ""  # in a sentence, where that is not the label itself
    # When the printed line names it. Most days have some of the `common` ones, so those must fill much of the time.
    printed: Literal["always", "common", "never"] = "always"
    printed_rate: bool = False
    rate: Literal["mean", "fastest", "none"] = "fastest"  # that the page gives
    is_finding: bool = True  # the page lists it among the findings
    ends_sinus_rhythm: bool = False  # its beats give no normal intervals
    is_lasting: bool = False  # a stream joins it across a cut
    run_symbols: str = ""  # it follows from a run of beats of these types
    ruled_out_by: tuple[str, ...] = ()  # inside these, a run of beats is no such episode
    alternatives: str = ""  # one stretch cannot have two labels that share this


# From the most serious down.
# fmt: off
EPISODE_KINDS = {
    "VF": EpisodeKind(
        0, "Ventricular fibrillation (VF)", "#880e4f", ("VF", "VFIB", "VFL"), 0,
        rate="none", ends_sinus_rhythm=True, alternatives="rhythm"),
    "VT": EpisodeKind(
        1, "Ventricular tachycardia (VT)", "#d32f2f", ("VT",), 1,
        ends_sinus_rhythm=True, ruled_out_by=("VF",), alternatives="rhythm"),
    "AVB3": EpisodeKind(
        10, "Third-degree AV block", "#311b92", ("B3", "BIII"), 3, "third-degree AV block",
        printed_rate=True, rate="mean", ends_sinus_rhythm=True, is_lasting=True, alternatives="block"),
    "pause": EpisodeKind(
        2, "Pause", "#5e35b1", ("ASYS",), 2,
        rate="none"),
    "AVB2": EpisodeKind(
        9, "Second-degree AV block", "#c2185b", ("BII",), 4, "second-degree AV block",
        printed_rate=True, rate="mean", is_lasting=True, alternatives="block"),
    "AF": EpisodeKind(
        3, "Atrial fibrillation or flutter (AF)", "#ef6c00", ("AFIB", "AFL"), 6,
        printed_rate=True, rate="mean", ends_sinus_rhythm=True, is_lasting=True, alternatives="rhythm"),
    "flutter": EpisodeKind(
        11, "Atrial flutter", "#bf8f00", ("AFL",), 5,
        rate="mean", is_lasting=True),
    "SVT": EpisodeKind(
        4, "Supraventricular tachycardia (SVT)", "#1565c0", ("SVTA",), 7,
        printed="never", ends_sinus_rhythm=True, ruled_out_by=("AF",), alternatives="rhythm"),
    "IVR": EpisodeKind(
        13, "Idioventricular rhythm (IVR)", "#e57373", ("IVR", "VER"), 8, "idioventricular rhythm",
        printed_rate=True, is_lasting=True, run_symbols="VEr", ruled_out_by=("VT", "VF")),
    "junctional": EpisodeKind(
        12, "Junctional rhythm", "#7986cb", ("NOD", "J"), 9, "junctional rhythm",
        printed="common", ends_sinus_rhythm=True, is_lasting=True, run_symbols="jJ"),
    "paced": EpisodeKind(
        14, "Paced rhythm", "#7b1fa2", ("P", "PM"), 10, "pacing",
        is_lasting=True, run_symbols="/f"),
    "preexcitation": EpisodeKind(
        17, "Ventricular pre-excitation", "#2e7d32", ("PREX",), 11, "pre-excitation",
        rate="mean", is_lasting=True),
    "brady": EpisodeKind(
        15, "Bradycardia", "#0097a7", ("SBR",), 14, "bradycardia",
        printed="common", printed_rate=True, rate="mean", is_lasting=True, alternatives="rate"),
    "tachy": EpisodeKind(
        16, "Tachycardia", "#8d6e63", ("ST",), 15, "tachycardia",
        printed="common", printed_rate=True, is_lasting=True, ruled_out_by=("VT",), alternatives="rate"),
    "AVB1": EpisodeKind(
        8, "First-degree AV block", "#ce93d8", ("BI",), 16, "first-degree AV block",
        printed="common", rate="mean", is_lasting=True, alternatives="block"),
    "bigeminy": EpisodeKind(
        5, "Ventricular bigeminy", "#9e9d24", ("B",), 12,
        printed="never", rate="mean", alternatives="pattern"),
    "trigeminy": EpisodeKind(
        6, "Ventricular trigeminy", "#00897b", ("T",), 13,
        printed="never", rate="mean", alternatives="pattern"),
    "unreadable": EpisodeKind(
        7, "Unreadable", "#757575", (), 17,
        printed="never", rate="none", is_finding=False, ends_sinus_rhythm=True),
}
# fmt: on


def labels_with(feature: str) -> tuple[str, ...]:
    """The labels whose field of this name is set, from the most serious down."""
    return tuple(label for label, kind in EPISODE_KINDS.items() if getattr(kind, feature))
