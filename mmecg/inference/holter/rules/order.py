"""The post-processing steps in order. Each step uses the results of the earlier ones, so the order matters."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from mmecg.errors import InputError
from mmecg.inference.holter.rules import pause_or_unreadable
from mmecg.inference.holter.rules.align_marks import align_marks
from mmecg.inference.holter.rules.bridge_interruptions import bridge_interruptions
from mmecg.inference.holter.rules.confirm_vt import confirm_vt
from mmecg.inference.holter.rules.continue_runs import continue_runs
from mmecg.inference.holter.rules.doubt_buried_beats import doubt_buried_beats
from mmecg.inference.holter.rules.drop_candidates_in_hum import drop_candidates_in_hum
from mmecg.inference.holter.rules.drop_doubtful_candidates import drop_doubtful_candidates
from mmecg.inference.holter.rules.extend_af_over_flutter import extend_af_over_flutter
from mmecg.inference.holter.rules.find_af import find_af
from mmecg.inference.holter.rules.find_av_block import find_av_block, find_first_degree
from mmecg.inference.holter.rules.find_dropouts import find_dropouts
from mmecg.inference.holter.rules.find_flutter import find_flutter
from mmecg.inference.holter.rules.find_hum import find_hum
from mmecg.inference.holter.rules.find_lost_contact import find_lost_contact
from mmecg.inference.holter.rules.find_noise import find_noise
from mmecg.inference.holter.rules.find_p_waves import find_p_waves
from mmecg.inference.holter.rules.find_preexcitation import find_preexcitation
from mmecg.inference.holter.rules.find_ventricular import find_ventricular
from mmecg.inference.holter.rules.give_types import give_types
from mmecg.inference.holter.rules.reconcile_labels_with_episodes import reconcile_labels_with_episodes
from mmecg.inference.holter.rules.reject_af_in_motion import reject_af_in_motion
from mmecg.inference.holter.rules.reject_artefacts import reject_artefacts
from mmecg.inference.holter.rules.reject_random_waves import reject_random_waves
from mmecg.inference.holter.rules.reject_vf_over_beats import reject_vf_over_beats
from mmecg.inference.holter.rules.require_oscillation import require_oscillation
from mmecg.inference.holter.rules.rule_out_p_waves import rule_out_p_waves
from mmecg.inference.holter.rules.state import FirstPassResult
from mmecg.inference.holter.rules.tell_vt_from_vf import tell_vt_from_vf

AFTER_FIRST_PASS = (
    pause_or_unreadable.faint_noise_as_quiet,
    require_oscillation,
    reject_random_waves,
    find_ventricular,
    bridge_interruptions,
    find_noise,
    tell_vt_from_vf,
    reject_vf_over_beats,
    drop_doubtful_candidates,
    drop_candidates_in_hum,
)
AFTER_SECOND_PASS = (
    reject_artefacts,
    align_marks,
    find_dropouts,
    pause_or_unreadable.find_overloads,
    pause_or_unreadable.find_silences,
    find_hum,
    pause_or_unreadable.find_missed_complexes,
    find_af,
    reject_af_in_motion,
    extend_af_over_flutter,
    confirm_vt,
    continue_runs,
    reconcile_labels_with_episodes,
    find_preexcitation,
    pause_or_unreadable.find_disturbed_gaps,  # after AF and the classes, which say what a long gap is
    doubt_buried_beats,
    rule_out_p_waves,
    give_types,
    find_flutter,
    find_p_waves,
    find_av_block,
    find_first_degree,
)
FOR_THE_ATRIA = (
    confirm_vt,
    give_types,
    find_flutter,
    find_p_waves,
    find_av_block,
    find_first_degree,
)
FOLLOW_SINUS_RATE = "follow_sinus_rate"  # this and find_lost_contact come last, on the whole recording
STEP_NAMES = (
    *(step.__name__ for step in (*AFTER_FIRST_PASS, *AFTER_SECOND_PASS)),
    *(FOLLOW_SINUS_RATE, find_lost_contact.__name__),
)

Result = TypeVar("Result", bound=FirstPassResult)


def run_steps(steps: Sequence[Callable[[Result], None]], found: Result) -> None:
    if unknown := set(found.rules.off) - set(STEP_NAMES):
        raise InputError(f"The model's rules have no step {min(unknown)!r}. Choose among: {', '.join(STEP_NAMES)}.")
    for step in steps:
        if step.__name__ not in found.rules.off and (found.info.reads_atria or step not in FOR_THE_ATRIA):
            step(found)
