"""The model card's figures for emergencies and faults that are synthesised in test records."""

import numpy as np

import mmecg
from mmecg.databases.catalogue import DS2
from mmecg.evaluation.pooling import added
from mmecg.readers.wfdb_annotations import read_annotations
from mmecg.records.spans import overlaps, within
from mmecg.utils.parallel import map_in_order
from tools.model_card.built_faults import FAULTS
from tools.model_card.card_beats import CARD
from tools.model_card.constructed import with_standstill, with_tachycardia
from tools.model_card.doc_tables import markdown_table, replace_section
from tools.model_card.held_out import DATA, cases
from tools.model_card.validate import Scorer

_LENGTH_S, _STANDSTILL_S, _TACHYCARDIA_S, _BPM = 600, (200, 260), (200, 380), 150
_EDGE_S = 2  # at each end of a standstill
_FAULT_SEED = 20


def _share_called_v(name: str) -> float | None:
    record, beats = mmecg.read(DATA / "mitdb" / name), read_annotations(DATA / "mitdb" / f"{name}.atr").beats
    if not len(peaks := beats.sample[beats.label == "V"]):
        return None
    signal = with_tachycardia(record.signal, record.fs_hz, peaks[len(peaks) // 2], *_TACHYCARDIA_S, _BPM)
    found = mmecg.detect(signal[: round(_LENGTH_S * record.fs_hz)], record.fs_hz)
    inside = within(found.sample, np.array([_TACHYCARDIA_S]) * record.fs_hz)
    return min(1, float((found.label[inside] == "V").sum() / (np.ptp(_TACHYCARDIA_S) * _BPM / 60)))


def _is_one_pause(name: str) -> bool:
    record, beats = mmecg.read(DATA / "mitdb" / name), read_annotations(DATA / "mitdb" / f"{name}.atr").beats
    signal = with_standstill(record.signal[: round(_LENGTH_S * record.fs_hz)], record.fs_hz, beats, *_STANDSTILL_S)
    inner = (np.array([_STANDSTILL_S]) + np.array([_EDGE_S, -_EDGE_S])) * record.fs_hz
    pauses = mmecg.analyze(signal, record.fs_hz).episodes.spans("pause")
    return bool(overlaps(pauses, inner).max(initial=0) >= np.ptp(inner))


def constructed() -> None:
    shares = {
        name: share
        for name, share in zip(DS2, map_in_order(_share_called_v, DS2, None), strict=True)
        if share is not None
    }
    low = ", ".join(f"{name} ({100 * share:.0f} %)" for name, share in shares.items() if share < 0.95) or "none"
    broken = [name for name, whole in zip(DS2, map_in_order(_is_one_pause, DS2, None), strict=True) if not whole]
    text = (
        f"- A patient's own V beat, repeated for 3 minutes at {_BPM} a minute, is called V in "
        f"{100 * np.mean(list(shares.values())):.1f} % of the beats of {len(shares)} records. Under 95 %: {low}.\n"
        f"- With every QRS complex and T wave cut out of one minute, {len(DS2) - len(broken)} of {len(DS2)} records "
        f"give one pause and no beat. The others: {', '.join(broken) or 'none'}."
    )
    replace_section(CARD, "constructed", text)


def faults(held_out: str) -> None:
    """No rule was made with these records at this seed. Choose another seed once one has been."""
    columns = []
    for model, databases in ((held_out, ("svdb", "qtdb")), ("default", ("mitdb",))):
        tested = [case for database in databases for case in cases(database, "test", model)]
        columns.append(added(map_in_order(Scorer(model, {}, _FAULT_SEED).faults, tested, None, "Faults")))
    rows = [[title, *(" of ".join(map(str, counts[title])) for counts in columns)] for title in FAULTS]
    header = ["Trials that are right, on one lead", "SVDB and QT Database, held-out model", "DS2"]
    replace_section(CARD, "faults", markdown_table(header, rows))
