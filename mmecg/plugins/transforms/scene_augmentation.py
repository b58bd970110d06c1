"""Augmentation of a training segment. Each transform changes the key `scene`, using the item's own `rng`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from mmcv.transforms import BaseTransform
from mmdet.registry import TRANSFORMS

from mmecg.augmentation.common.noise import training_noise
from mmecg.augmentation.holter import pause_artefacts, scene_distortions, scene_noise, scripts
from mmecg.augmentation.holter.erasure import with_dropped_beats, with_erased_beats
from mmecg.augmentation.holter.replay import replay
from mmecg.augmentation.holter.scene import SINUS_SYMBOLS
from mmecg.augmentation.holter.script_sampler import SCRIPT_KINDS, WITHOUT_P_WAVES, ScriptSampler, shortened
from mmecg.augmentation.holter.sequences import Sequence, sequence_library
from mmecg.errors import InputError
from mmecg.plugins.transforms.signal_augmentation import data_folder
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.spans import within
from mmecg.records.waves import P_PEAK

Results = dict[str, Any]
_FEW_BEATS = 20
_RESTING_LEADS = 3
# These kinds can also be cut into the real trace, and this share of them is.
_ERASURES, _ERASED_SHARE = {"standstill": with_erased_beats, "block": with_dropped_beats}, 0.45
_HIDDEN_P_PROB = 0.7
# With a bundle branch block, these rhythms look like VT. So they are played this much more often.
_LIKE_VT_IF_WIDE, _FAST_IF_WIDE = ("sinus_tachycardia", "fast_af"), 6


def _lacks_p_waves(trace: MarkedTrace) -> bool:
    """By its labels, or where they do not say, because it is as irregular as AF."""
    if within(trace.peak, trace.rhythms.spans("AF")).any():
        return True
    p_peaks = np.empty(0) if trace.waves is None else trace.waves[within(trace.peak - 1, trace.delineated), P_PEAK]
    if np.isnan(p_peaks).any() or np.isfinite(p_peaks).sum() > len(trace.peak) / 2:
        return bool(np.isnan(p_peaks).mean() > 0.3)
    is_unknown = within(trace.peak, trace.rhythms.unknown("AF", 0, len(trace.values))).any()
    return bool(is_unknown) and Sequence.of(trace.peak / trace.rate_hz, trace.symbol).is_like_af()


@TRANSFORMS.register_module()
class ReplayRhythm(BaseTransform):
    """Synthesise another rhythm from the segment's own beats. The new labels are model-labelled.

    Needs `scene`, `labelled` and `rng`. Changes `scene`.

    Args:
        shares: How often each kind is played: sinus, sinus_arrhythmia, sinus_pauses, sinus_bradycardia,
            sinus_tachycardia, exercise, atrial_ectopy, atrial_runs, late_atrial_ectopy, blocked_atrial_ectopy,
            junctional_ectopy, ventricular_ectopy, fusion, invented, af, fast_af, af_bursts, flutter, paroxysm, vt,
            nonsustained_vt, svt, standstill, block, wenckebach, complete_block, bundle_branch_block, junctional and
            pacing.
        prob: The chance of doing so.
        short_prob: The same for a segment of a few beats, which has no rhythm to learn from as it is.
        sequences_root: A folder with the annotations of nsrdb, afdb and incartdb, whose real sequences of beats are
            played; `$MMECG_DATA` is expanded. With None they come from the training data, or are invented.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="ReplayRhythm", shares=dict(vt=1, standstill=1)))
    """

    def __init__(
        self,
        shares: Mapping[str, float],
        prob: float = 0.7,
        short_prob: float = 0.55,
        sequences_root: str | None = None,
    ) -> None:
        if unknown := set(shares) - set(SCRIPT_KINDS):
            raise InputError(f"ReplayRhythm cannot play {min(unknown)!r}. Choose among: {', '.join(SCRIPT_KINDS)}.")
        self.shares, self.prob, self.short_prob = dict(shares), prob, short_prob
        self.library = sequence_library(data_folder(sequences_root, "sequences_root")) if sequences_root else {}

    def transform(self, results: Results) -> Results:
        rng, scene = results["rng"], results["scene"]
        count, is_sinus = len(scene.trace.peak), np.isin(scene.trace.symbol, list(SINUS_SYMBOLS))
        if count < _FEW_BEATS and not is_sinus.all() and rng.random() < 0.7:
            return results  # real ectopic beats of many patients
        if count < 5 or not is_sinus.any() or rng.random() >= (self.short_prob if count < _FEW_BEATS else self.prob):
            return results
        if len(scene.trace.rhythms.spans("preexcitation")):
            return results  # its P wave and its QRS complex cannot be cut apart
        if any(len(scene.trace.rhythms.spans(label)) for label in ("VT", "VF")) and rng.random() < 0.7:
            return results  # real ones are scarce
        shares = np.array(list(self.shares.values()), dtype=float)
        if np.isin(scene.trace.symbol, [*"LRB"]).mean() > 0.5:
            shares[[name in _LIKE_VT_IF_WIDE for name in self.shares]] *= _FAST_IF_WIDE
        kind = rng.choice(list(self.shares), p=shares / shares.sum())
        if kind in _ERASURES and rng.random() < _ERASED_SHARE and (erased := _ERASURES[kind](scene, rng)):
            return results | {"scene": erased}
        if _lacks_p_waves(scene.trace) and kind not in WITHOUT_P_WAVES:
            return results
        script = shortened(getattr(ScriptSampler(self.library, results["labelled"], rng), kind)(), rng)
        if rng.random() < _HIDDEN_P_PROB:
            script = scripts.with_hidden_p_waves(script)
        results["scene"] = replay(scene, script, results["labelled"], rng) or scene
        return results


@TRANSFORMS.register_module()
class ChooseLeads(BaseTransform):
    """Keep some of the segment's leads. They may be mixed, and may get a sudden change of posture.

    Needs `scene` and `rng`. Changes `scene`.

    Args:
        count_shares: How often one, two and three leads are kept, where there are as many.
        mix_prob: The chance that a lead gets a share of another.
        posture_prob: The chance of a change of posture.
        unnamed_prob: The chance that the leads have no standard names, though they were recorded with some.
        spliced_prob: The chance that a segment of several leads becomes the spliced columns of a printout.
        resting_prob: The chance that a segment with three or more named leads keeps three, as they were recorded.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="ChooseLeads", count_shares=(1, 1, 0)))
    """

    def __init__(
        self,
        count_shares: tuple[float, ...] = (0.55, 0.3, 0.15),
        mix_prob: float = 0.3,
        posture_prob: float = 0.15,
        unnamed_prob: float = 0.15,
        spliced_prob: float = 0.0,
        resting_prob: float = 0.0,
    ) -> None:
        self.count_shares, self.spliced_prob = np.array(count_shares) / sum(count_shares), spliced_prob
        self.mix_prob, self.posture_prob, self.unnamed_prob = mix_prob, posture_prob, unnamed_prob
        self.resting_prob = resting_prob

    def transform(self, results: Results) -> Results:
        rng, scene = results["rng"], results["scene"]
        if scene.axes.any(axis=1).sum() >= _RESTING_LEADS and rng.random() < self.resting_prob:
            return results | {"scene": scene_distortions.with_leads(scene, _RESTING_LEADS, 0, rng)}
        if scene.lead_count > 1 and len(scene.trace.peak) > 4 and rng.random() < self.spliced_prob:
            return results | {"scene": scene_distortions.as_spliced_panels(scene, rng)}
        if rng.random() < self.posture_prob:
            scene = scene_distortions.with_other_posture(scene, rng)
        scene = replace(scene, axes=scene.axes * (rng.random() >= self.unnamed_prob))
        count = 1 + rng.choice(len(self.count_shares), p=self.count_shares)
        results["scene"] = scene_distortions.with_leads(scene, count, self.mix_prob, rng)
        return results


@TRANSFORMS.register_module()
class DistortScene(BaseTransform):
    """Change the segment's speed, shape, noise and gain. Beats that the noise hides become an unreadable stretch.

    Needs `scene`, `spec` and `rng`. Changes `scene`.

    Args:
        max_stretch: The factor on time is drawn between this and its inverse.
        noise_prob: The chance of ordinary noise on each lead.
        max_noise: Its largest RMS, as a share of a typical beat's height.
        bad_lead_prob: The chance that one of several leads is lost in noise or flat for a while.
        unreadable_prob: The chance that all leads are lost in noise for a while.
        gain_prob: The chance of a sudden drop in gain.
        noise_root: The MIT-BIH Noise Stress Test records; `$MMECG_DATA` is expanded. None gives random noise only.
        noise_alone_prob: The chance that noise replaces the whole segment.
        st_change_prob: The chance that the ST segment of the conducted beats is raised or lowered.
        motion_prob: The chance of large, smooth waves, on which the beats can still be seen.
        pause_artefact_prob: During a standstill, the chance of a wandering baseline. That of pacing spikes
            that fail to capture is half as large.
        infant_prob: The chance that a segment without episodes is sped up, by a factor of up to three.
        flat_waves_prob: The chance that narrow beats are made narrower, and lose most of their P and T waves.

    Examples:
        >>> transform = TRANSFORMS.build(dict(type="DistortScene", max_noise=0.2))
    """

    def __init__(
        self,
        max_stretch: float = 1.18,
        noise_prob: float = 0.55,
        max_noise: float = 0.4,
        bad_lead_prob: float = 0.3,
        unreadable_prob: float = 0.06,
        gain_prob: float = 0.1,
        noise_root: str | None = None,
        noise_alone_prob: float = 0.025,
        st_change_prob: float = 0.06,
        motion_prob: float = 0.05,
        pause_artefact_prob: float = 0.0,
        infant_prob: float = 0.0,
        flat_waves_prob: float = 0.0,
    ) -> None:
        self.flat_waves_prob = flat_waves_prob
        self.pause_artefact_prob, self.infant_prob = pause_artefact_prob, infant_prob
        self.noise_alone_prob, self.st_change_prob, self.motion_prob = noise_alone_prob, st_change_prob, motion_prob
        self.max_stretch, self.noise_prob, self.max_noise = max_stretch, noise_prob, max_noise
        self.bad_lead_prob, self.unreadable_prob, self.gain_prob = bad_lead_prob, unreadable_prob, gain_prob
        self.noise_root = data_folder(noise_root, "noise_root") if noise_root else None

    def transform(self, results: Results) -> Results:
        rng = results["rng"]
        recorded = training_noise(self.noise_root, results["spec"].trace_hz) if self.noise_root else []
        if rng.random() < self.noise_alone_prob:
            return results | {"scene": scene_noise.noise_alone(results["scene"], recorded, rng)}
        scene = results["scene"]
        if rng.random() < self.st_change_prob:
            scene = scene_distortions.with_st_change(scene, rng)
        scene = scene_distortions.stretched(scene, self.max_stretch ** rng.triangular(-1, 0, 1))
        if self.infant_prob and rng.random() < self.infant_prob:
            scene = scene_distortions.as_an_infant(scene, rng)
        elif self.flat_waves_prob and rng.random() < self.flat_waves_prob:
            scene = scene_distortions.with_flat_waves(scene, rng)
        scene = scene_distortions.reshaped(scene, rng)
        if self.pause_artefact_prob and scene_noise.stands_still(scene):
            if rng.random() < self.pause_artefact_prob / 2:
                scene = pause_artefacts.with_uncaptured_spikes(scene, rng)
            if rng.random() < self.pause_artefact_prob:
                scene = pause_artefacts.with_wander(scene, rng)
        has_bad_lead, is_flat = scene.lead_count > 1 and rng.random() < self.bad_lead_prob, rng.random() < 0.25
        lost_leads = scene.lead_count if rng.random() < self.unreadable_prob else int(has_bad_lead and not is_flat)
        scene = scene_noise.noisy(scene, recorded, self.max_noise, lost_leads, self.noise_prob, rng)
        if not lost_leads and rng.random() < self.motion_prob:
            scene = scene_noise.with_motion(scene, rng)
        if has_bad_lead and is_flat and not lost_leads:
            scene = scene_noise.with_a_lead_off(scene, rng)
        if rng.random() < self.gain_prob and lost_leads < scene.lead_count:  # faint noise alone is a pause
            scene = scene_distortions.with_lower_gain(scene, rng)
        results["scene"] = scene
        return results
