"""The model card's tables of rhythms and of hand-held recordings."""

from functools import cache

from mmecg.evaluation.ec57 import Counts
from mmecg.evaluation.pooling import added
from mmecg.utils.parallel import map_in_order
from tools.model_card.card_beats import CARD
from tools.model_card.doc_tables import markdown_table, replace_section
from tools.model_card.held_out import cases
from tools.model_card.validate import Scorer, figure_text

_TITLES = {
    "mitdb": "DS2",
    "svdb": "SVDB",
    "vfdb": "VFDB",
    "cudb": "CUDB",
    "cpsc2021": "CPSC 2021",
    "cinc2015": "CinC 2015",
    "cinc2017": "CinC 2017",
}
_AF = ("AF or flutter by duration, Se / +P", "af_or_flutter_duration_se", "af_or_flutter_duration_pp")
_FALSE = ("False VF, or false VT of 10 s or more", "false_emergencies")
_FIGURES = {
    "vfdb": (
        ("VT or VF by duration, Se / +P", "vt_or_vf_duration_se", "vt_or_vf_duration_pp"),
        ("Such episodes of 30 s or more that are found", "#long_found"),
        ("Their time that is called unreadable", "long_unreadable"),
        ("VT called VT / VF called VF, by duration", "vt_as_vt", "vf_as_vf"),
    ),
    "cudb": (("VF found as VT or VF / as VF, by duration", "vf_as_either", "vf_as_vf"),),
    "cinc2015": (
        ("True alarms found / false alarms rejected", "true_found", "false_rejected"),
        ("The same, for asystole", "#asystole_found", "#asystole_rejected"),
        ("The same, for VT", "#vt_found", "#vt_rejected"),
        ("The same, for VF", "#vf_found", "#vf_rejected"),
        ("Seconds of VT or VF of 10 s or more, in records with no true ventricular alarm", "false_vt_s"),
    ),
    "mitdb": (
        _AF,
        ("Beats in AF that get a P wave", "af_beats_with_p"),
        ("Ventricular couplets, Se / +P", "couplet_se", "couplet_pp"),
        _FALSE,
    ),
    "svdb": (_FALSE,),
    "cpsc2021": (_AF,),
    "cinc2017": (
        ("AF, F1 by record, in our sample", "af_record_f1"),
        ("The same at the whole database's share of AF", "af_published_f1"),
        ("Normal records with a V / with an S", "normal_with_v", "normal_with_s"),
        ("Beats in AF records that are called S", "af_beats_as_s"),
        ("Time called unreadable, in normal / in noisy records", "normal_unreadable", "noisy_unreadable"),
    ),
}


@cache
def tested(database: str, model: str, every_lead: bool) -> dict[str, Counts]:
    tested = cases(database, "test", model, every_lead)
    return dict(
        zip((case.name for case in tested), map_in_order(Scorer(model, {}), tested, None, database), strict=True)
    )


def _text(total: Counts, figure: str) -> str:
    """A figure with # is given as a count."""
    return "{} of {}".format(*total[figure[1:]]) if figure.startswith("#") else figure_text(total, figure)


def rhythms(held_out: str) -> None:
    rows = []
    for database, figures in _FIGURES.items():
        model, has_one_lead = "default" if database == "mitdb" else held_out, database in ("cudb", "cinc2017")
        runs = [tested(database, model, every_lead) for every_lead in (False, True)[: 2 - has_one_lead]]
        for index, (title, *names) in enumerate(figures):
            cells = [" / ".join(_text(added(records.values()), name) for name in names) for records in runs]
            rows.append([f"{_TITLES[database]} ({len(runs[0])})" * (index == 0), title, *[*cells, "-"][:2]])
    replace_section(CARD, "rhythms", markdown_table(["Test records", "Figure", "One lead", "Every lead"], rows))
