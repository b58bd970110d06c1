"""The page model's view of a picture through one grid, and the search for the view that is the right way round."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.special import expit, log_softmax

from mmecg.pages.grid import Grid
from mmecg.pages.outputs import COARSE_STRIDE_PX, FAST, INK_LOGIT, TURNS, PageMaps
from mmecg.pages.page_model import PageModel
from mmecg.pages.sheet import Name, Pulse
from mmecg.pages.squares import shows_its_squares
from mmecg.pages.straightening import straightened
from mmecg.records.page_layouts import PAGE_CLASSES, PRINTED_SPEEDS, PX_PER_MM, STANDARD_ORDER, USUAL_SPEED_MM_S
from mmecg.records.spans import Array

_MIN_NAME, _MIN_PULSE, _MIN_SPEED, _SURE_MARK = 0.45, 0.35, 0.6, 0.55
_MIN_EXPECTED_SPEED = 0.35
_PLAIN_ODDS, _MOST_ODDS, _ODDS_WEIGHT = 2.5, 6.0, 0.2
_FAINTEST_LOGIT, _SHARPNESS_WEIGHT, _PLAIN_SHARPNESS, _PLAIN_SURENESS = -6.0, 25.0, 0.5, 6.0
_QUARTER_TURN, _MIRROR = np.array([[0, 1], [-1, 0]]), np.diag([-1, 1])
# Each other way round, and the score by which it must beat the picture as it lies. Few pictures are mirrored.
_OTHER_WAYS = ((-np.eye(2), 0.8), (_MIRROR, 1.0), (-_MIRROR, 0.7))
_BY_THE_WAVES = (
    "The picture was turned, going by its waves alone. If it is mirrored, the signal is inverted. "
    "If it was upright, set --upright."
)
_PULSE = PAGE_CLASSES.index("pulse")


@dataclass(frozen=True, eq=False)
class View:
    grid: Grid
    maps: PageMaps
    page: Image.Image  # the straightened picture
    is_turned: bool = False  # by a quarter, to either side

    @classmethod
    def of(cls, picture: Image.Image, grid: Grid, model: PageModel) -> "View":
        page = straightened(picture, grid)
        return cls(grid, model.maps(page), page)

    @cached_property
    def _inked(self) -> Array:
        rows, columns = self.maps.coarse.shape[1:]
        return (
            self.maps.trace[0].reshape(rows, COARSE_STRIDE_PX, -1).max(axis=1).reshape(rows, columns, -1).max(axis=2)
            > -0.5
        )

    def _on_traces(self, values: Array) -> Array:
        """The mean of coarse maps, (..., rows, columns), over the cells that a trace runs through."""
        return values[..., self._inked].mean(axis=-1) if self._inked.any() else np.zeros(values.shape[:-2])

    @cached_property
    def _turns(self) -> Array:
        return self._on_traces(log_softmax(self.maps.coarse[TURNS], axis=0))

    @property
    def lies_sideways(self) -> bool:
        return bool(self._turns.argmax() % 2)

    @property
    def forward_odds(self) -> float:
        """The log odds that time runs to the right. The waves say this, but not which way is up."""
        return float(self._turns[0] - self._turns[1:].max())

    @property
    def sureness(self) -> float:
        """How plainly the traces are an ECG's at this scale, whichever way they run. Writing adds to it."""
        return float(np.ptp(self._turns[::2])) + self.uprightness * 2

    @cached_property
    def _sharpness(self) -> float:
        """From 0 to 1. Where a picture is enlarged too much, the model cannot tell the middle of its thick lines."""
        chances = expit(self.maps.trace[0][self.maps.trace[0] > _FAINTEST_LOGIT])
        return float(np.sum(chances**2) / max(chances.sum(), 1))

    @property
    def scale_fit(self) -> float:
        """Too large a scale blurs the traces, and too small a one leaves no waves that the model knows."""
        return self.sureness + _SHARPNESS_WEIGHT * self._sharpness

    @property
    def shows_plain_waves(self) -> bool:
        return self._sharpness > _PLAIN_SHARPNESS and self.sureness > _PLAIN_SURENESS

    @property
    def is_plainly_to_scale(self) -> bool:
        return self.has_readable_words or self.shows_plain_waves

    @property
    def shows_its_grid(self) -> bool:
        return self.has_readable_words or shows_its_squares(self.page, self.maps.trace[0] > INK_LOGIT)

    @property
    def fast_odds(self) -> float:
        """The log odds of 50 mm/s by the widths of the waves."""
        return float(self._on_traces(self.maps.coarse[FAST]))

    @cached_property
    def _best(self) -> Array:
        return self.maps.centres.max(axis=(1, 2))

    @property
    def printed_speed_mm_s(self) -> float | None:
        """The likeliest, as a 25 or a 50 before another unit can pass for a speed too."""
        chances = {speed: self._best[PAGE_CLASSES.index(name)] for name, speed in PRINTED_SPEEDS.items()}
        likeliest = max(chances, key=chances.__getitem__)
        waves_agree = self.fast_odds * np.sign(likeliest - 1.5 * USUAL_SPEED_MM_S) > _PLAIN_ODDS
        return likeliest if chances[likeliest] > (_MIN_EXPECTED_SPEED if waves_agree else _MIN_SPEED) else None

    @property
    def reading(self) -> float:
        """How well its words can be read. The names I, II and III look the same every way round."""
        words = [*self._best[3 : len(STANDARD_ORDER)], self._best[_PULSE + 1 : _PULSE + 3].max()]
        return float(np.sum(np.clip(np.subtract(words, 0.35) / 0.35, 0, 1)))

    @property
    def has_readable_words(self) -> bool:
        return self.reading > 2

    @property
    def uprightness(self) -> float:
        """A pulse stands on its zero line in a mirror too, but hangs from it if the page is upside down."""
        return self.reading + float(np.clip((self._best[_PULSE] - 0.25) / 0.3, 0, 1.5))

    @property
    def score(self) -> float:
        return self.uprightness + _ODDS_WEIGHT * float(np.clip(self.forward_odds, -_MOST_ODDS, _MOST_ODDS))

    @property
    def is_plainly_upright(self) -> bool:
        return self.reading > 4 or (self.forward_odds > _PLAIN_ODDS and self._best[_PULSE] > _SURE_MARK)

    @cached_property
    def objects(self) -> tuple[list[Name], list[Pulse]]:
        centres, names, pulses = self.maps.centres[: _PULSE + 1], [], []
        best = centres.max(axis=0)
        for row, column in np.argwhere((best > _MIN_NAME) & (best == ndimage.maximum_filter(best, 5))):
            kind, cell_mm = PAGE_CLASSES[centres[:, row, column].argmax()], COARSE_STRIDE_PX / PX_PER_MM
            x_mm, y_mm = (np.array([column, row]) + 0.5) * cell_mm
            width_mm, height_mm = self.maps.sizes[:, row, column] * cell_mm
            if kind != "pulse":
                names.append(Name(kind, float(x_mm - width_mm / 2), float(y_mm)))
            elif best[row, column] > _MIN_PULSE and height_mm > 1:
                pulses.append(Pulse(float(x_mm), float(y_mm + height_mm / 2), float(height_mm)))
        return names, pulses


def level_view(picture: Image.Image, grid: Grid, model: PageModel) -> View:
    """With its rows level. The model sees that a page lies on its side, but not on which."""
    view = View.of(picture, grid, model)
    if view.is_plainly_upright or not (view.lies_sideways or picture.height > 2 * picture.width):
        return view
    turned = replace(View.of(picture, grid.through(_QUARTER_TURN), model), is_turned=True)
    return max(view, turned, key=lambda seen: seen.sureness - _PLAIN_ODDS * seen.lies_sideways)


def upright_view(picture: Image.Image, first: View, model: PageModel) -> tuple[View, str]:
    """The best of the four ways in which level rows can lie, and a warning if that needs one."""
    best, best_score, way = first, first.score, np.eye(2)
    for matrix, cost in _OTHER_WAYS:
        if best.is_plainly_upright:
            break
        if first.forward_odds > _PLAIN_ODDS and matrix[0, 0] < 0 and first.reading < 1:
            continue
        view = View.of(picture, first.grid.through(matrix), model)
        is_mirrored = np.linalg.det(matrix) < 0
        if (score := view.score - cost * (is_mirrored or not first.is_turned)) > best_score:
            best, best_score, way = view, score, matrix
    if np.linalg.det(way) < 0:
        return best, "The picture is mirrored, and was read the right way round. If it is not, set --upright."
    is_a_guess = (best is not first or first.is_turned) and best.uprightness < 0.5
    return best, _BY_THE_WAVES * is_a_guess
