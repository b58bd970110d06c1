"""The options that determine the content of a converted dataset."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mmecg.databases.catalogue import database_named
from mmecg.errors import InputError
from mmecg.processing.delineation import BOX_RULES
from mmecg.processing.denoisers import DENOISERS
from mmecg.processing.rpeaks import PEAK_FINDERS
from mmecg.records.episodes import BASIC_LABELS
from mmecg.records.labels import label_set
from mmecg.records.page_layouts import PAGE_CLASSES
from mmecg.records.waves import WAVE_CLASSES
from mmecg.rendering.spec import RenderSpec

LAYOUTS = ("strip", "beat", "page")
OBJECTS = {"beats": (), "episodes": BASIC_LABELS, "waves": WAVE_CLASSES}  # and the classes that each adds
SPLITS = ("inter-patient", "intra-patient", "k-fold", "test", "paper")
PAPER_IMAGES_PER_CLASS = 5000


def layout_spec(
    layout: str, window_s: float | None = None, size: tuple[int, int] | None = None, **overrides: Any
) -> RenderSpec:
    """A layout's usual rendering, with another duration or image size where one is given."""
    if window_s is not None and not window_s > 0:
        raise InputError(f"--window is {window_s}, but must be a number of seconds above 0.")
    if layout == "beat":
        width_px, height_px = size or (500, 375)
        usual = {"trace_hz": 360.0, "full_scale": 1.5, "line_px": max(1, height_px // 125)}
        return RenderSpec(width_px, height_px, width_px / (window_s or 0.8), **{**usual, **overrides})
    strip = RenderSpec()
    window_s = window_s or strip.window_s
    width_px, height_px = size or (round(window_s * strip.px_per_s), strip.height_px)
    return RenderSpec(width_px, height_px, width_px / window_s if size else strip.px_per_s, **overrides)


@dataclass(frozen=True)
class ConvertOptions:
    """The options of `mmecg convert`; docs/convert.md explains each."""

    database: str = "folder"
    labels: str = "aami"
    split: str = "inter-patient"
    layout: str = "strip"
    spec: RenderSpec = field(default_factory=RenderSpec)
    leads: tuple[str, ...] = ()
    records: tuple[str, ...] = ()
    annotator: str | None = None
    fs_hz: float | None = None
    paced: bool = False
    boxes: str = "envelope"
    peaks: str = "reference"
    balance: tuple[int, ...] | None = None  # the images of each class: one number for all, or one for each
    limit: int | None = None  # at most this many validation and test images; for each class, in the beat layout
    val_share: float = 0.16
    test_share: float = 0.2
    folds: int | None = None
    images: bool = True
    voc: bool = False
    seed: int = 0
    objects: tuple[str, ...] = ("beats",)  # what gets boxes; the signals always keep every label
    channels: bool = False  # one image for up to three leads of a record
    split_file: Path | None = None
    labels_from: str | None = None  # a model

    def __post_init__(self) -> None:
        database_named(self.database)
        classes = label_set(self.labels).classes
        for flag, value, choices in (
            ("--split", self.split, SPLITS),
            ("--layout", self.layout, LAYOUTS),
            ("--boxes", self.boxes, BOX_RULES),
            ("--peaks", self.peaks, ("reference", *PEAK_FINDERS)),
            *(("--objects", name, tuple(OBJECTS)) for name in self.objects or ("",)),
            ("--denoiser", self.spec.denoiser, DENOISERS),
        ):
            if value not in choices:
                raise InputError(f"{flag} {value!r} is unknown. Choose one of: {', '.join(choices)}.")
        balance = self.balance or (0,)
        for wrong, message in (
            (self.layout != "beat" and self.split == "paper", "--split paper draws single beats: add --layout beat."),
            (self.layout != "beat" and any(balance), "--balance draws single beats: add --layout beat."),
            (self.layout != "beat" and self.peaks != "reference", "--peaks centres single beats: add --layout beat."),
            (self.layout == "beat" and self.objects != ("beats",), "--objects needs strips: leave out --layout beat."),
            (
                self.layout == "page" and (self.objects != ("beats",) or self.channels or self.voc or not self.images),
                "--layout page draws whole pages: leave out --objects, --channels, --voc and --no-images.",
            ),
            (len(balance) not in (1, len(classes)), f"--balance takes one number, or one for each of {classes}."),
            (min(*balance, self.limit or 0, self.seed) < 0, "--balance, --limit and --seed cannot be negative."),
            (self.folds is not None and self.folds < 2, "--folds must be 2 or more."),
            (self.channels and not self.images, "--channels describes images: leave out --no-images."),
            (self.voc and not self.images, "--voc describes images: leave out --no-images."),
            (
                min(self.val_share, self.test_share) < 0 or not self.val_share + self.test_share < 1,
                "--val-share and --test-share must be 0 or more and add up to less than 1.",
            ),
        ):
            if wrong:
                raise InputError(message)

    @property
    def classes(self) -> tuple[str, ...]:
        """The COCO categories: the beats' classes first."""
        if self.layout == "page":
            return PAGE_CLASSES
        beats = label_set(self.labels).classes * ("beats" in self.objects)
        return (*beats, *(name for kind, names in OBJECTS.items() if kind in self.objects for name in names))

    @property
    def fold_count(self) -> int:
        return self.folds or (5 if self.split == "k-fold" else 0)

    @property
    def images_per_class(self) -> tuple[int, ...]:
        """One target for each class; 0 takes each of its beats once."""
        targets = self.balance or (PAPER_IMAGES_PER_CLASS if self.split == "paper" else 0,)
        return targets * (len(label_set(self.labels).classes) // len(targets))
