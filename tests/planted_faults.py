"""A steady sinus rhythm with one fault in the beat at AT_S."""

import numpy as np

from mmecg import Record

FS, AT_S, INTERVAL_S = 360, 20.0, 0.8
# Centre (s), width (s) and height (mV).
P_WAVE, T_WAVE = np.array([[-0.17, 0.022, 0.15]]), np.array([[0.26, 0.05, 0.28]])
QRS = np.array([[-0.028, 0.008, -0.12], [0, 0.011, 1], [0.03, 0.01, -0.25]])


def planted(p_wave=1.0, early=0.0, width=1.0, seconds=40):
    rng, time_s = np.random.default_rng(0), np.arange(seconds * FS) / FS
    peaks_s = np.arange(0.8, seconds - 0.3, INTERVAL_S)
    is_planted = np.isclose(peaks_s, AT_S)
    peaks_s = peaks_s + rng.normal(0, 0.005, len(peaks_s)) * ~is_planted + early * INTERVAL_S * (peaks_s < AT_S - 0.1)
    signal = 0.05 * np.sin(time_s) + rng.normal(0, 0.01, len(time_s))
    for peak_s, is_faulty in zip(peaks_s, is_planted, strict=True):
        waves = [P_WAVE * [1, 1, p_wave], QRS * [width, width, 1], T_WAVE] if is_faulty else [P_WAVE, QRS, T_WAVE]
        for centre, spread, height in np.concatenate(waves):
            signal += height * np.exp(-0.5 * ((time_s - peak_s - centre) / spread) ** 2)
    return Record(signal, FS, "planted", "II", unit="mV")
