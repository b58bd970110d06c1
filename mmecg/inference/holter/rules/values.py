"""The thresholds of the rules. A name ends in its unit; a height is a share of the patient's usual beat."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BasicRuleValues:
    """The thresholds of the steps that every Holter model runs."""

    off: tuple[str, ...] = ()  # the steps of order.py that are left out
    strip_s: float = 300.0  # the width of a strip in the first pass; a wider one wastes less on its margins

    # Rhythms from the trace
    max_frame_probability: float = 0.998  # so that no single frame outweighs its neighbours
    vt_vf_switch_logit_s: float = 3.0  # the cost of a change between VT and VF, which are often alike
    sustained_s: float = 8.0  # a VT or VF this long may be interrupted by resuscitation
    max_interruption_s: float = 30.0  # after longer, the next episode is a new one
    min_disturbed_probability: float = 0.25  # a calmer interruption is the heart's, and ends the episode
    max_lost_s: float = 2.0  # a shock blanks the amplifier for less
    gap_edge_s: float = 0.04  # the step into missing samples can look like a beat

    # Beats and their marks
    min_beat_probability: float = 0.5  # a candidate must be likelier a beat than not
    min_normal_probability: float = 0.9  # only sure beats shape the patient's normal beat
    max_normal_v_probability: float = 0.5  # and not those that are likelier V
    min_normal_beats: int = 8  # with fewer conducted beats, as in pacing, all beats shape it
    max_sinus_interval_s: float = 2.5  # a longer interval may end in an escape beat
    same_shape_correlation: float = 0.8  # beats this like a template are aligned to it
    max_templates: int = 24  # bounds the work in noise
    tall_wave_share: float = 0.75  # of two waves about as tall, the earlier has the mark, so that it cannot jump
    steady_lead_share: float = 0.9  # the first lead has the marks, unless another is clearly steadier

    # Pause or unreadable
    faint_drawn_height: float = 0.5  # in a long stretch, this is about a tenth of the usual beat
    before_beat_s: float = 0.3  # a beat's P wave lies within this
    after_beat_s: float = 0.6  # and its T wave within this
    long_gap_ratio: float = 1.6  # of the median interval: a shorter gap has no room for a beat
    long_gap_intervals: int = 11  # that median is over this many
    min_pause_probability: float = 0.5  # a silence must be likelier a pause than not
    short_gap_s: float = 3.0  # the rhythm head times a gap near 2 s less well than the beats do
    max_recovery_s: float = 10.0  # a longer silence stays a pause, however the patient moves
    overload_lead_in_s: float = 0.5  # the swing may start before the last beat
    overload_height: float = 0.9  # ordinary wander is lower
    disturbance_height: float = 0.5  # a blocked P wave is lower
    complex_height: float = 0.7  # a missed beat moves by this much
    complex_s: float = 0.15  # within this long, which wander does not
    spike_s: float = 0.04  # a pacing spike that fails to capture is shorter, and is no beat

    # AF and tachycardias
    min_af_beats: int = 5  # fewer cannot show irregularity
    max_flutter_interval_s: float = 0.5  # flutter at 2:1 is faster than 120 a minute
    flutter_median_intervals: int = 9  # so that one longer interval does not end it
    min_flutter_s_share: float = 1 / 3  # of its beats; a sinus tachycardia has fewer
    flutter_score: float = 0.5  # a rule gives no probability
    fast_interval_s: float = 0.6  # 100 a minute
    same_rate_share: float = 0.1  # the largest change of a steady interval
    sudden_onset_ratio: float = 1.2  # the intervals before an ectopic run are this much longer; exercise is gradual
    onset_intervals: int = 4  # their median outlasts one ectopic beat
    min_run_beats: int = 16  # enough to give a run its rate and shape
    same_run_correlation: float = 0.9  # a run's beats are this alike
    run_end_beats: int = 3  # fewer unlike beats are noise or capture beats
    sinus_following_share: float = 0.3  # of a change in the interval, at each beat: it follows exercise, not an onset
    min_capture_probability: float = 0.9  # a beat in VT that is this sure to be N is a capture beat

    # Waves: each is sought only where it can lie
    max_pr_s: float = 0.45
    max_qt_s: float = 0.75
    half_p_s: float = 0.11  # from the P peak to either limit
    t_descent_s: float = 0.22  # from the T peak to its end


@dataclass(frozen=True)
class RuleValues(BasicRuleValues):
    """A model carries these as `model.test_cfg.rules`. The defaults are what a new training run stores."""

    # Marks
    conducted_shape_correlation: float = 0.5  # a conducted beat this like the normal beat is marked on the same wave

    # VF needs a signal that oscillates
    oscillation_window_s: float = 2.0
    min_vf_swings: int = 4  # in that window: a step makes one, and the slowest VF about ten
    min_vf_height: float = 0.05  # from peak to peak; anything fainter is a standstill
    min_vf_to_noise_ratio: float = 1.4  # of its amplitude under 10 Hz to that above; broadband noise has about 0.7
    min_vf_step_share: float = 0.01  # of the largest deflection, in a stretch with no beats
    small_wave_height: float = 0.25  # of a beat or of that deflection; under this, noise can pass for VF
    min_vf_peak_ratio: float = 4.0  # so small waves need a dominant frequency; low-passed noise has about 2
    max_wander_peak_ratio: float = 1.2  # a wandering baseline has less, and VF seldom does
    max_vf_hum_share: float = 0.95  # of the power, in steady tones of the mains; ventricular flutter is less pure
    oscillation_vote_s: float = 5.0  # most of the frames within so long decide

    # Movement
    min_vf_periodicity: float = 0.6  # an autocorrelation; noise at 2 to 6 Hz has about 0.45, and a new VF about 0.8
    min_sure_box_probability: float = 0.95  # such noise gets boxes that are less sure
    max_random_kurtosis: float = 4.5  # noise has 3
    min_marching_beats: int = 3  # within a VF; fewer may be chance
    marching_rate_share: float = 0.2  # by which their intervals may differ from those before
    min_marching_share: float = 0.7  # of its time, in such intervals
    max_regular_change_share: float = 0.05  # from one interval to the next; AF usually has over 0.1
    motion_rise_ratio: float = 2.0  # of the change from one beat's trace to the next, to the usual change

    # A held signal
    min_dropout_s: float = 0.03  # of equal samples, with a jump at one end
    dropout_jump_height: float = 0.2  # a smaller jump moves no mark
    longest_clipped_tip_s: float = 0.1  # with no jump, a normal beat must be held for longer than its QRS complex
    dropout_tip_ratio: float = 2.0  # of its length to that of the clipped tips, where most beats have one
    dropout_edge_s: float = 0.06  # a jump this near to a beat moves its mark
    min_held_gap_s: float = 0.06  # a signal that is held so long can hide a QRS complex
    held_gap_ratio: float = 4.0  # of that time to the longest hold in a usual interval
    held_gap_jump_height: float = 0.05  # or else the signal jumps by this much at one end
    held_gap_reach: float = 1.3  # in usual intervals: no beat is missing from the parts before and after the hold
    min_t_wave_height: float = 0.05  # a lower T wave cannot show that its QRS complex was lost
    max_t_wave_misfit: float = 0.35  # of its variance; a flat line has 1
    min_overload_s: float = 0.5  # at the rail; no wave is cut off for so long
    overload_recovery_s: float = 5.0  # for which the amplifier may then show no beats
    buried_beat_height: float = 0.25  # the RMS of the noise around a beat, from which it moves the mark

    # A loose electrode
    min_hum_share: float = 0.3  # of the power, in one line of the mains
    min_railway_hum_share: float = 0.7  # more, since a tremor has power near 16.7 Hz too
    min_slow_hum_share: float = 0.7  # in steady tones, where sampling puts the mains among the heart's frequencies
    hum_rise_ratio: float = 2.0  # of its amplitude to that during the last beats
    hum_reference_s: float = 20.0  # how much of those is measured
    long_silence_s: float = 30.0  # no heart goes on as before after a longer standstill
    max_standstill_s: float = 180.0  # and none starts again by itself after this long, at any rate
    min_lone_beat_probability: float = 0.99  # within a long silence, wander gives beats that are less sure
    rhythm_beats: int = 8  # the rhythm on each side of a silence is that of so many beats
    same_rhythm_ratio: float = 1.5  # an escape rhythm's intervals are longer than this, against those before
    min_standstill_p_share: float = 0.1  # of a silence's time, in steady P waves; they may fade as it goes on

    # The atria
    min_p_distance_s: float = 0.18  # the atria are refractory for longer
    longest_conduction_s: float = 0.55  # from the P peak to the QRS onset
    max_blocked_probability: float = 0.5  # a P wave is conducted unless it is likelier not
    min_blocked_score: float = 0.5  # with no beat to bear it out, a P wave must be likelier than not
    premature_p_share: float = 0.72  # of the next P-P interval; a sinus P wave varies less
    max_conducted_beats: int = 6  # between two blocked P waves of one episode
    degree_switch_logit_s: float = 8.0  # the cost of a change between second and third degree
    longest_normal_pr_s: float = 0.205  # 200 ms, as near as it is read
    pr_error_s: float = 0.02  # a beat's PR interval counts fully from this far beyond the limit
    min_first_degree_beats: int = 6  # the cost of starting or ending first-degree block
    min_preexcited_beats: int = 3  # the cost of starting or ending pre-excitation, and its shortest length
    wide_qrs_s: float = 0.11  # from this width on, a QRS complex speaks for a bundle branch block
    type_beats: int = 7  # a width and a side are the medians of so many beats
    min_side_odds: float = 1.0  # in log-odds; with less, the leads cannot tell left from right
