"""Scenes of several leads, around beats, waves and episodes."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, cast

import numpy as np
from mmdet.registry import DATASETS
from torch.utils.data import Dataset

from mmecg.augmentation.holter.scene import Scene
from mmecg.conversion.stored import StoredDataset
from mmecg.databases.diagnoses import DIAGNOSES
from mmecg.errors import InputError
from mmecg.inference.holter.outputs import HolterModel
from mmecg.inference.loading import load_model
from mmecg.plugins.datasets.browsing import as_pictures, signal_pipeline
from mmecg.plugins.datasets.metainfo import check_signals_alike, describe_dataset
from mmecg.plugins.datasets.patient_sampler import PatientSampler
from mmecg.plugins.datasets.recordings import Recording, read_recordings
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.labels import AAMI

_USUAL_SHARES = {"N": 4, "S": 3, "V": 3, "F": 0.5, "Q": 0.5, "waves": 2, "AF": 2, "VT": 1, "VF": 1, "rhythm": 1}
_USUAL_SHARES |= {"BBB": 0.5, "flutter": 0.5, "AVB2": 0.5, "AVB3": 0.5, "sinus": 4, "PAC": 1, "PVC": 1}
# The topics whose scenes give each kind of donor to a replay, beside the one of the same name.
_DONOR_TOPICS = {"V": ("PVC",), "BBB": ("LBBB", "RBBB"), "paced": ("Q",), "P": ("sinus", "waves")}


def record_names(value: Any) -> list[str]:
    """A source's `records` or `leave_out`. `--cfg-options` gives a single name without a list, and 804 as a number."""
    return [str(name) for name in ([value] if isinstance(value, str | int) else value or ())]


@DATASETS.register_module()
class ECGSceneDataset(Dataset):
    """Random scenes for a HolterRCNN: about 128 beats on every converted lead, with whatever labels they have.

    Item `i` depends on the seed and on `i` alone. It has the keys `scene`, `labelled`, `rng`, `spec` and `labels`. A
    recording without labelled beats gets model-labelled ones, whose classes its diagnoses or rhythms limit.

    Args:
        sources: A dict for each converted dataset, of which the first sets the classes and the drawing. `data_root`
            names it. `shares` says how often a scene is built around each topic: a class of beats, `BBB` for beats
            with a bundle branch block, a label of episodes, a diagnosis of hospital ECGs, `waves`, or `rhythm` for any
            time whose rhythm is known. `without` names episodes that are absent though the labels do not say so.
            `records` names the only records to take, and `leave_out` those not to. `beat_model` names a Holter model,
            whose sure beats are the labels of the recordings that have none.
        split: The split, or several as in `train+val`. A source may have its own.
        pipeline: Steps on the scene, up to `PackScene`.
        length: The number of different items.
        p_wave_model: A Holter model that marks the P waves before the sinus beats that have no such marks. Blocks are
            then built from every heart, and not only from the delineated ones.

    Examples:
        >>> source = dict(data_root="data/mitdb_strips", shares=dict(N=1, V=1))
        >>> DATASETS.build(dict(type="ECGSceneDataset", sources=[source]))[0]["scene"].lead_count
        1
    """

    def __init__(
        self,
        sources: Sequence[Mapping[str, Any]],
        split: str = "train",
        pipeline: Sequence[Any] = (),
        length: int = 10_000_000,
        p_wave_model: str | None = None,
    ) -> None:
        datasets = [StoredDataset.open(source["data_root"]) for source in sources]
        check_signals_alike(datasets)
        self._spec, self._labels = datasets[0].spec, datasets[0].labels
        self._samplers: list[tuple[str, list[Recording], PatientSampler]] = []
        shares, self.leads = [], []
        marker = cast(HolterModel, load_model(p_wave_model)) if p_wave_model else None
        if marker and not (marker.info.is_holter and marker.info.spec.trace_hz == self._spec.trace_hz):
            raise InputError(f"{p_wave_model}: finds no P waves at this dataset's rate. Set p_wave_model=None.")
        self.labelled_topics: set[str] = set()
        for dataset, source in zip(datasets, sources, strict=True):
            stretches = dataset.stretches(source.get("split", split))
            names = set(record_names(source.get("records")) or (stretch["record"] for stretch in stretches))
            names -= set(record_names(source.get("leave_out")))
            stretches = [stretch for stretch in stretches if stretch["record"] in names]
            beat_model = load_model(source["beat_model"]) if source.get("beat_model") else None
            recordings = read_recordings(dataset, stretches, source.get("without", ()), marker, beat_model)
            self.leads += stretches
            self.labelled_topics |= {
                topic
                for topic in (*EPISODE_LABELS, "waves")
                if any(len(recording.moments(topic, self._labels)) for recording in recordings)
            }
            for topic, share in self._checked(source.get("shares")).items():
                if not share:
                    continue
                moments = [recording.moments(topic, self._labels) for recording in recordings]
                if sampler := PatientSampler([recording.patient for recording in recordings], moments):
                    self._samplers.append((topic, recordings, sampler))
                    shares.append(share)
        if not shares:
            raise InputError(f"{datasets[0].folder}: its {split} split holds no labels to learn. Convert more records.")
        self._shares = np.array(shares, dtype=float)
        self._length, self._seed = length, int(np.random.randint(2**31))  # the Runner has seeded NumPy
        self.metainfo = describe_dataset(datasets[0], self.leads)
        self.pipeline = signal_pipeline(pipeline)

    def _checked(self, shares: Mapping[str, float] | None) -> Mapping[str, float]:
        topics = tuple(
            dict.fromkeys([*AAMI.classes, *self._labels.classes, "BBB", *EPISODE_LABELS, *DIAGNOSES, "waves", "rhythm"])
        )
        if shares is None:
            return {topic: _USUAL_SHARES.get(topic, topic in self._labels.classes) for topic in topics}
        if unknown := set(shares) - set(topics):
            raise InputError(f"`shares` has no topic {min(unknown)!r}. Choose among: {', '.join(topics)}.")
        return shares

    def __len__(self) -> int:
        return self._length

    __iter__ = as_pictures

    def _draw(self, shares: Any, rng: np.random.Generator) -> Scene:
        chosen = int(np.searchsorted(np.cumsum(shares), rng.random() * shares.sum(), "right"))
        _, recordings, sampler = self._samplers[chosen]
        index, moment = sampler.draw(rng)
        return recordings[index].scene(moment, rng)

    def _labelled(self, rng: np.random.Generator, kind: str) -> MarkedTrace | None:
        shares = self._shares * [topic in (kind, *_DONOR_TOPICS.get(kind, ())) for topic, _, _ in self._samplers]
        return self._draw(shares, rng).trace if shares.any() else None

    def __getitem__(self, index: int) -> dict[str, Any]:
        rng = np.random.default_rng([self._seed, index])
        results = {"img_id": index, "rng": rng, "spec": self._spec, "labels": self._labels}
        return self.pipeline(
            results | {"scene": self._draw(self._shares, rng), "labelled": partial(self._labelled, rng)}
        )
