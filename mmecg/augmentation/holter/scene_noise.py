"""Adding noise to a training segment, and updating its labels."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from mmecg.augmentation.common.distortions import noise_like
from mmecg.augmentation.common.invented_rhythms import log_uniform
from mmecg.augmentation.holter.scene import ANY_CLASS, NO_BEAT, NORMAL_OR_NO_BEAT, SINUS_SYMBOLS, Scene
from mmecg.processing.amplitude import typical_peak
from mmecg.processing.denoisers import butterworth
from mmecg.processing.filters import remove_baseline, sample_at
from mmecg.records.episodes import BLOCK_LABELS
from mmecg.records.rhythm_truth import RhythmTruth
from mmecg.records.spans import Array, no_spans, true_runs, within, without

# The RMS of the noise on the best lead, in typical peaks, from which beats are in doubt, and from which they are lost.
_DOUBTFUL, _UNREADABLE = 0.55, 0.95
_OVERWHELMING, _LOUDEST = (0.3, 4.0), 1.4
_JOLT_PROB, _JOLT_S, _JOLT_HEIGHT = 0.15, (0.3, 2.0), (0.5, 3.0)
_QUIETEST_SHARE = 0.04  # of the largest ordinary noise
_NOISE_SPEEDS, _BLEND_PROB = (0.7, 1.5), 0.4
_STANDSTILL_S, _IN_A_PAUSE = 4.0, 0.2  # louder noise would make it unreadable
_IN_A_BLOCK = 0.5  # louder noise hides the P waves, and beats in groups are then more likely atrial ectopy
_LEVEL_IN_A_PAUSE = 0.7  # noise does not fade when the heart stops
_STEEPEST_NOISE, _NOISE_CORNER_HZ, _SWING_PROB, _SWING_HZ = 1.2, (3.0, 200.0), 0.15, (0.15, 0.7)
_WHITE_PROB = 0.25
_MOTION_HZ, _MOTION_HEIGHT, _HIDES_P_WAVES = (1.2, 6.0), (0.2, 1.3), 0.3
_STROKE_PROB, _STROKE_HZ = 0.4, (2.5, 6.5)  # of brushing teeth, scratching or a tremor
_LOW_BAND_PROB, _LOW_BAND_FROM_HZ, _LOW_BAND_WIDTH_HZ = 0.08, (1.0, 2.5), (3.5, 6.0)  # the band of a VF is narrower
_TEST_WAVE_PROB, _TEST_WAVE_HZ = 0.25, (0.4, 4.0)
_FRAME_S, _SMOOTHING_FRAMES = 0.25, 7
_LIKE_A_BEAT, _MAX_FALSE_SHARE, _REFRACTORY_S = 0.35, 0.2, 0.17


def _in_band(
    count: int, length: int, gain: Callable[[Array], Array], rate_hz: float, rng: np.random.Generator
) -> Array:
    """(count, length): random noise with this gain at each frequency in Hz."""
    size = fft.next_fast_len(length, real=True)
    spectrum = fft.rfft(rng.standard_normal((count, size), np.float32)) * gain(fft.rfftfreq(size, 1 / rate_hz))
    return fft.irfft(spectrum, size)[:, :length]


def _low_band(length: int, rate_hz: float, rng: np.random.Generator) -> Array:
    """(length,) of unit power, with most of that between about 2 and 6 Hz."""
    low_hz, order = rng.uniform(*_LOW_BAND_FROM_HZ), rng.choice([2, 4, 8])
    high_hz = low_hz + rng.uniform(*_LOW_BAND_WIDTH_HZ)

    def gain(hz: Array) -> Array:
        return (1 - 1 / (1 + (hz / low_hz) ** order)) / (1 + (hz / high_hz) ** order)

    noise = _in_band(1, length, gain, rate_hz, rng)[0]
    return (noise / max(noise.std(), 1e-9)).astype(np.float32)


def _strokes(count: int, length: int, usual_hz: float, rate_hz: float, rng: np.random.Generator) -> Array:
    """(count, length): one rhythmic movement, with its own shape in each lead. Its rate and its size wander."""
    knots = np.linspace(0, steps := int(length / rate_hz * 2) + 1, length)
    speed, size = (np.exp(sample_at(rng.normal(0, spread, steps + 2), knots)) for spread in (0.06, 0.25))
    phase = np.cumsum(2 * np.pi * usual_hz / rate_hz * speed).astype(np.float32)
    shares = rng.uniform((0.5, 0, 0), (1.5, 0.6, 0.3), (count, 3))
    turns = rng.uniform(0, 2 * np.pi, (count, 3)).astype(np.float32)
    return size * sum(shares[:, [k]] * np.sin((k + 1) * phase + turns[:, [k]]) for k in range(3))


def _noise(length: int, rate_hz: float, recorded: Sequence[Array], rng: np.random.Generator) -> Array:
    """(length,) of unit power, resampled and perhaps blended, or a long run would memorise the recorded minutes."""
    if rng.random() < _LOW_BAND_PROB:
        return _low_band(length, rate_hz, rng)
    speed = log_uniform(rng, *_NOISE_SPEEDS)
    noise = noise_like(round(length * speed) + 2, rate_hz, recorded, rng)
    if rng.random() < _BLEND_PROB:
        angle = rng.uniform(0, np.pi / 2)
        noise = np.cos(angle) * noise + np.sin(angle) * noise_like(len(noise), rate_hz, recorded, rng)
    return sample_at(noise.astype(np.float32), np.arange(length) * speed)


def _bursts(length: int, rate_hz: float, rng: np.random.Generator) -> Array:
    """(length,): an envelope that rises and falls within seconds."""
    knots = rng.random(2 + int(length / rate_hz / rng.uniform(0.5, 4)), dtype=np.float32)
    return 1.5 * sample_at(knots, np.linspace(0, len(knots) - 1, length)) ** 2


def _for_a_while(scene: Scene, rng: np.random.Generator) -> Array:
    """A mask near the focus, (samples,). It lasts a few seconds, or longer than the segment."""
    rate_hz, half_s = scene.trace.rate_hz, log_uniform(rng, 1, 100)
    from_middle_s = (np.arange(len(scene.trace.values)) - scene.focus) / rate_hz - rng.uniform(-1, 1) * half_s
    return np.clip((half_s - np.abs(from_middle_s)) / rng.uniform(0.1, 1), 0, 1).astype(np.float32)


def _lost_beats(scene: Scene, noise: Array) -> Scene:
    """Label as unreadable where `noise`, (samples, leads), hides every lead. A beat there need not be found."""
    trace, frame = scene.trace, round(_FRAME_S * scene.trace.rate_hz)
    power = np.add.reduceat(noise**2, np.arange(0, len(noise), frame)) / frame
    best = np.sqrt(np.abs(ndimage.uniform_filter1d(np.minimum(power, _LOUDEST**2), _SMOOTHING_FRAMES, axis=0))).min(
        axis=1
    )
    if not len(doubtful := true_runs(best > _DOUBTFUL) * frame):
        return scene
    hidden = true_runs(best > _UNREADABLE) * frame
    truth = trace.rhythms.with_doubt(doubtful)
    truth = truth.with_judged(doubtful, "VT", "VF", "pause").with_present(hidden, "unreadable")
    lost = np.where(np.isin(trace.symbol, [*SINUS_SYMBOLS, NORMAL_OR_NO_BEAT]), NORMAL_OR_NO_BEAT, ANY_CLASS)
    symbol = np.where(within(trace.peak, hidden) & (trace.symbol != NO_BEAT), lost, trace.symbol)
    return replace(
        scene, trace=replace(trace, rhythms=truth, symbol=symbol, delineated=without(trace.delineated, doubtful))
    )


def _jolts(scene: Scene, rng: np.random.Generator) -> Array:
    """(samples,): the envelope of a few brief and large artefacts, as when a hand or an electrode moves."""
    length, rate_hz = len(scene.trace.values), scene.trace.rate_hz
    envelope = np.zeros(length, dtype=np.float32)
    for middle in (scene.focus + rng.normal(0, 2 * rate_hz), *rng.uniform(0, length, rng.integers(5))):
        bump = np.hanning(round(log_uniform(rng, *_JOLT_S) * rate_hz)) * log_uniform(rng, *_JOLT_HEIGHT)
        start = int(np.clip(middle, 0, max(0, length - len(bump))))
        envelope[start : start + len(bump)] += bump[:length]
    return envelope


def _with_false_beats(scene: Scene, noise: Array, rng: np.random.Generator) -> Scene:
    """Some peaks of the noise become the false detections that the second pass must learn to reject."""
    trace, reach = scene.trace, round(_REFRACTORY_S * scene.trace.rate_hz)
    lead = np.abs(noise[:, rng.integers(noise.shape[1])])
    if len(trace.peak) < 2 or lead.max() < _LIKE_A_BEAT:
        return scene
    peaks = np.flatnonzero((lead > _LIKE_A_BEAT) & (lead == ndimage.maximum_filter1d(lead, 2 * reach + 1)))
    peaks = peaks[np.searchsorted(trace.peak, peaks - reach) == np.searchsorted(trace.peak, peaks + reach)]
    sharpness = np.abs(2 * lead[peaks] - lead.take(peaks - 4, mode="clip") - lead.take(peaks + 4, mode="clip"))
    count = round(rng.random() ** 1.5 * min(_MAX_FALSE_SHARE * len(trace.peak), 0.6 * len(peaks)))
    chosen = peaks[np.argsort(-sharpness * np.exp(rng.normal(0, 0.4, len(peaks))))[:count]]
    return replace(scene, trace=trace.with_added_beats(chosen, NO_BEAT))


def stands_still(scene: Scene) -> bool:
    """Whether there is a standstill. The shorter pauses of a slow rhythm do not count, and get the usual noise."""
    return bool((np.diff(scene.trace.rhythms.spans("pause")) > _STANDSTILL_S * scene.trace.rate_hz).any())


def _is_in_danger(scene: Scene) -> bool:
    truth = scene.trace.rhythms
    return any(len(truth.spans(label)) for label in ("VT", "VF", "pause")) or len(truth.somewhere) > 0


def with_motion(scene: Scene, rng: np.random.Generator) -> Scene:
    """Large and smooth waves, as from running or brushing teeth. They look like VF or flutter, but the beats show."""
    trace, (length, count) = scene.trace, scene.trace.values.shape
    if _is_in_danger(scene) or len(trace.unscored) > 2 or len(trace.peak) < 3:
        return scene
    if rng.random() < _STROKE_PROB:
        waves = _strokes(count, length, usual_hz := rng.uniform(*_STROKE_HZ), trace.rate_hz, rng)
    else:
        usual_hz, width_hz = rng.uniform(*_MOTION_HZ), log_uniform(rng, 0.3, 2)

        def gain(hz: Array) -> Array:
            return np.exp(-0.5 * ((hz - usual_hz) / width_hz) ** 2) + 0.1 / (1 + (hz / usual_hz) ** 4)

        waves = _in_band(count, length, gain, trace.rate_hz, rng)
    # What hides a QRS complex is the slope, so faster waves are lower.
    height = log_uniform(rng, *_MOTION_HEIGHT) * min(1, 2.5 / usual_hz) * rng.uniform(0.4, 1.3, (count, 1))
    envelope = _for_a_while(scene, rng) * (_bursts(length, trace.rate_hz, rng) if rng.random() < 0.5 else 1)
    noise = np.stack([remove_baseline(lead / lead.std(), trace.rate_hz) for lead in waves]) * height * envelope
    disturbed = true_runs(envelope * height.min() > _HIDES_P_WAVES)
    truth = trace.rhythms.with_doubt(disturbed, "flutter", "AVB1", *BLOCK_LABELS)
    trace = replace(trace, rhythms=truth, delineated=without(trace.delineated, disturbed))
    return _with_false_beats(replace(scene, trace=trace).with_values(trace.values + noise.T), noise.T, rng)


def noisy(
    scene: Scene, recorded: Sequence[Array], largest: float, lost_leads: int, prob: float, rng: np.random.Generator
) -> Scene:
    """Each lead has the chance `prob` of noise up to an RMS of `largest` typical peaks. `lost_leads` get far more."""
    trace, (length, count) = scene.trace, scene.trace.values.shape
    in_danger = _is_in_danger(scene)
    lost_leads = min(lost_leads, count - in_danger)
    has_pause = stands_still(scene)
    has_block = any(len(trace.rhythms.spans(label)) for label in BLOCK_LABELS)
    largest *= _IN_A_PAUSE if has_pause else _IN_A_BLOCK if has_block else 1
    noise, shared_bursts = np.zeros((length, count), dtype=np.float32), _bursts(length, trace.rate_hz, rng)
    spoiled, lost = _for_a_while(scene, rng) if lost_leads else 0, np.zeros((length, count), dtype=np.float32)
    strength = largest * rng.uniform(_QUIETEST_SHARE**0.5, 1) ** 2
    for rank, lead in enumerate(rng.permutation(count)):
        if rank < lost_leads:
            loudness = log_uniform(rng, *_OVERWHELMING)
            noise[:, lead] = _noise(length, trace.rate_hz, recorded, rng) * spoiled * loudness
            lost[:, lead] = spoiled * (rng.random() < 0.4)  # the electrode is off, and there is noise alone
        elif rng.random() < prob:
            envelope = shared_bursts if rng.random() < 0.5 else 1
            noise[:, lead] = _noise(length, trace.rate_hz, recorded, rng) * envelope * strength * rng.uniform(0.6, 1.2)
    if not in_danger and rng.random() < _JOLT_PROB:
        envelope = _jolts(scene, rng)
        for lead in range(count) if rng.random() < 0.7 else [rng.integers(count)]:
            noise[:, lead] += _noise(length, trace.rate_hz, recorded, rng) * envelope
    if not noise.any():
        return scene
    level = np.nan_to_num(
        np.stack([typical_peak(lead, trace.rate_hz, no_spans()) for lead in trace.values.T], 1), posinf=1
    )
    level = np.maximum(level, _LEVEL_IN_A_PAUSE * has_pause)
    scene = scene.with_values(trace.values * (1 - lost) + noise * level)
    return _with_false_beats(_lost_beats(scene, noise / np.maximum(1 - lost, 0.05)), noise, rng)


def with_a_lead_off(scene: Scene, rng: np.random.Generator) -> Scene:
    """For a while one of several leads is flat, as a gap is drawn."""
    values = scene.trace.values.copy()
    values[_for_a_while(scene, rng) > 0.5, rng.integers(scene.lead_count)] = 0
    return scene.with_values(values)


def _coloured(length: int, rate_hz: float, rng: np.random.Generator) -> Array:
    """With a spectrum that is flat or falls, or a slow swing such as breathing. That of VF has a peak above 3 Hz."""
    slope, corner_hz, kind = rng.uniform(0, _STEEPEST_NOISE), log_uniform(rng, *_NOISE_CORNER_HZ), rng.random(2)

    def gain(hz: Array) -> Array:
        if kind[0] < _WHITE_PROB:
            return np.ones_like(hz)
        falling = (hz + 0.05) ** -slope / (1 + (hz / corner_hz) ** 2)
        if kind[1] >= _SWING_PROB:
            return falling
        return falling * log_uniform(rng, 1e-4, 0.1) + (np.abs(hz + 0.05 - log_uniform(rng, *_SWING_HZ)) < 0.03)

    noise = butterworth(_in_band(1, length, gain, rate_hz, rng)[0], rate_hz)
    return noise / max(noise.std(), 1e-9)


def _test_wave(length: int, rate_hz: float, rng: np.random.Generator) -> Array:
    """Calibration pulses, or a square, sawtooth or triangular wave."""
    phase, turn = (
        np.arange(length) * log_uniform(rng, *_TEST_WAVE_HZ) / rate_hz % 1,
        rng.choice([0.5, rng.uniform(0.08, 0.5)]),
    )
    shape = (1.0 * (phase < turn), phase, np.abs(phase - 0.5))[rng.choice([0, 0, 1, 2])]
    return butterworth(shape + rng.normal(0, log_uniform(rng, 0.001, 0.02), length), rate_hz)


def noise_alone(scene: Scene, recorded: Sequence[Array], rng: np.random.Generator) -> Scene:
    """A segment of pure noise, amplified as the automatic gain would amplify it."""
    trace, (length, count) = scene.trace, scene.trace.values.shape
    leads = [
        _noise(length, trace.rate_hz, recorded, rng) if rng.random() < 0.3 else _coloured(length, trace.rate_hz, rng)
        for _ in range(count)
    ]
    if rng.random() < _TEST_WAVE_PROB:
        leads = [_test_wave(length, trace.rate_hz, rng)] * count
    values = np.stack([lead / np.median(typical_peak(lead, trace.rate_hz, no_spans())) for lead in leads], axis=1)
    whole = np.array([[0, length]])
    truth = RhythmTruth().with_judged(whole, "VT", "VF", "pause").with_present(whole, "unreadable")
    empty = replace(
        trace.with_beats(slice(0)),
        rhythms=truth,
        unscored=no_spans(),
        delineated=no_spans(),
        blocked_p=trace.blocked_p[:0],
    )
    return replace(scene, trace=empty).with_values(values, 0 * scene.normal)
