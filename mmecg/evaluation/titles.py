"""The display name of each kind of count."""

from mmecg.evaluation.ec57 import TYPES
from mmecg.evaluation.wave_limits import LIMITS
from mmecg.records.labels import TYPE_NAMES

FIGURES = {"se": "Se", "pp": "+P", "f1": "F1"}
BEATS = {"qrs": "QRS", "veb": "V", "sveb": "S", "fusion": "F", "paced": "Q"}
BEAT_TYPES = {f"type_{symbol}": f"{symbol} ({TYPE_NAMES[symbol]})" for symbol in TYPES}
_RUNS = {"couplet": "Ventricular couplets", "short_run": "Runs of 3 to 5", "long_run": "Runs of 6 or more"}
_RHYTHMS = {"af": "AF", "af_or_flutter": "AF or flutter", "vf": "VF", "vt_or_vf": "VT or VF"}
_RHYTHMS |= {"flutter": "Atrial flutter", "av_block": "AV block, 2nd or 3rd degree"}
EVENTS = _RUNS | {
    f"{kind}_{measure}": f"{title}, {unit}"
    for kind, title in _RHYTHMS.items()
    for measure, unit in (("episode", "episodes"), ("duration", "seconds"))
}
WAVE_LIMITS = {name: name.replace("_", " ").capitalize().replace("Qrs", "QRS") for name in LIMITS}
RECORD_FINDINGS = {
    "record_AF": "AF or flutter",
    "record_flutter": "Atrial flutter",
    "record_V": "A ventricular beat",
    "record_S": "A supraventricular beat",
    "record_paced": "Paced rhythm",
    "record_L": "Left bundle branch block",
    "record_R": "Right bundle branch block",
    "record_AVB1": "AV block, 1st degree",
    "record_preexcitation": "Pre-excitation",
    "record_alarm": "A true alarm for asystole, VT or VF",
    "record_block": "AV block, 2nd or 3rd degree",
}
