import numpy as np

from mmecg.augmentation.common.retiming import retime
from mmecg.conversion.stored import StoredDataset
from mmecg.processing.filters import windows_at


def test_rebuilt_rhythms_have_true_labels(strips):
    patient = StoredDataset.open(strips).trace("synthetic000_II")
    ratios, kinds = [], set()
    for seed in range(60):
        trace = retime(patient, patient, 64, np.random.default_rng(seed))
        kinds |= set(trace.symbol) | {"fibrillation"} if len(trace.fibrillation) else set(trace.symbol)
        assert np.all((trace.onset < trace.peak) & (trace.peak < trace.offset))
        heights = np.abs(windows_at(trace.values, np.round(trace.peak).astype(int), 2, 2)).max(axis=1)
        assert heights[trace.symbol != "F"].min() > 0.25  # the two parts of a fusion beat may cancel
        assert not (len(trace.fibrillation) and "A" in trace.symbol)
        intervals, pairs = np.diff(trace.peak), np.char.add(trace.symbol[:-1], trace.symbol[1:])
        if "NN" in pairs and "NA" in pairs:
            ratios.append(np.median(intervals[pairs == "NA"]) / np.median(intervals[pairs == "NN"]))
    assert kinds == {"N", "A", "V", "F", "fibrillation"}
    assert len(ratios) > 10 and max(ratios) < 0.95
