"""The Holter model's dataset: training segments of several leads, centred on beats, waves and episodes."""

from collections.abc import Mapping, Sequence
from logging import WARNING
from typing import Any

import numpy as np
from mmdet.registry import DATASETS
from mmengine.logging import print_log

from mmecg.augmentation.holter.scene import Scene
from mmecg.conversion.stored import StoredDataset
from mmecg.databases.diagnoses import DIAGNOSES
from mmecg.errors import InputError
from mmecg.plugins.datasets.browsing import as_pictures, signal_pipeline
from mmecg.plugins.datasets.metainfo import check_signals_alike, describe_dataset
from mmecg.plugins.datasets.patient_sampler import PatientSampler
from mmecg.plugins.datasets.recordings import Recording, read_recordings
from mmecg.plugins.datasets.wrappers import WrappableDataset, folders
from mmecg.processing.marked_trace import MarkedTrace
from mmecg.records.episodes import EPISODE_LABELS
from mmecg.records.labels import AAMI

_USUAL_SHARES = {"N": 4, "S": 3, "V": 3, "F": 0.5, "Q": 0.5, "waves": 2, "AF": 2, "VT": 1, "VF": 1, "rhythm": 1}
_USUAL_SHARES |= {"BBB": 0.5, "flutter": 0.5, "AVB2": 0.5, "AVB3": 0.5, "sinus": 4, "PAC": 1, "PVC": 1}
# The topics that supply each kind of donor beat for rhythm synthesis, besides the topic of the same name.
_DONOR_TOPICS = {"V": ("PVC",), "BBB": ("LBBB", "RBBB"), "paced": ("Q",), "P": ("sinus", "waves")}
_SOURCE_KEYS = ("data_root", "split", "shares", "without", "records", "leave_out")

Sources = Sequence[Mapping[str, Any]] | Mapping[str, Mapping[str, Any] | None]


def record_names(value: Any) -> list[str]:
    """A source's `records` or `leave_out`. `--cfg-options` gives a single name without a list, and 804 as a number."""
    return [str(name) for name in ([value] if isinstance(value, str | int) else value or ())]


def listed_sources(sources: Sources) -> list[Mapping[str, Any]]:
    """A named source that is set to None is left out."""
    return list(filter(None, sources.values() if isinstance(sources, Mapping) else sources))


def _warn_of_missing_beats(dataset: StoredDataset, recordings: Sequence[Recording]) -> None:
    if not dataset.manifest["labeller"] and not any(len(recording.leads[0].peak) for recording in recordings):
        remedy = "To add them, convert it with `--labels-from default`."
        print_log(f"{dataset.folder} has no labelled beats, so it teaches rhythms only. {remedy}", "current", WARNING)


@DATASETS.register_module()
class ECGSceneDataset(WrappableDataset):
    """Random training segments for a HolterRCNN. Each has about 128 beats on every converted lead, with their labels.

    Item `i` depends on the seed and on `i` alone. It has the keys `scene`, `labelled`, `rng`, `spec` and `labels`.
    Rhythm synthesis needs beats, and AV block also needs P waves. `mmecg convert --labels-from` adds both.

    Args:
        sources: A dict for each converted dataset, in a list or by name. The first sets the classes and the drawing.
            `data_root` names its folder. `shares` says how often a segment is centred on each topic. A topic is a class
            of beats, `BBB` for beats with a bundle branch block, `broad` for broad normal beats without one, a label
            of episodes, a diagnosis of hospital ECGs, `waves`, or `rhythm` for any time whose rhythm is known.
            `without` names episodes that are absent though the labels do not say so. `records` names the only records
            to take, and `leave_out` those not to.
        split: The split, or several as in `train+val`. A source may have its own.
        pipeline: Transforms of the segment, up to `PackScene`.
        length: The number of different items.

    Examples:
        >>> source = dict(data_root="data/mitdb_strips", shares=dict(N=1, V=1))
        >>> DATASETS.build(dict(type="ECGSceneDataset", sources=[source]))[0]["scene"].lead_count
        1
    """

    def __init__(
        self, sources: Sources, split: str = "train", pipeline: Sequence[Any] = (), length: int = 10_000_000
    ) -> None:
        sources = listed_sources(sources)
        if unknown := [key for source in sources for key in source if key not in _SOURCE_KEYS]:
            raise InputError(f"A source takes no `{unknown[0]}`. Its keys are {', '.join(_SOURCE_KEYS)}.")
        sources = [{**source, "data_root": root} for source in sources for root in folders(source["data_root"])]
        self.stored = datasets = [StoredDataset.open(source["data_root"]) for source in sources]
        check_signals_alike(datasets)
        self._spec, self._labels = datasets[0].spec, datasets[0].labels
        self._samplers: list[tuple[str, list[Recording], PatientSampler]] = []
        shares, self.leads = [], []
        self.labelled_topics: set[str] = set()
        for dataset, source in zip(datasets, sources, strict=True):
            stretches = dataset.stretches(source.get("split", split))
            names = set(record_names(source.get("records")) or (stretch["record"] for stretch in stretches))
            names -= set(record_names(source.get("leave_out")))
            stretches = [stretch for stretch in stretches if stretch["record"] in names]
            recordings = read_recordings(dataset, stretches, source.get("without", ()))
            _warn_of_missing_beats(dataset, recordings)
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
        self.metainfo = describe_dataset(datasets[0])
        self.pipeline = signal_pipeline(pipeline)

    def _checked(self, shares: Mapping[str, float] | None) -> Mapping[str, float]:
        of_beats = (*AAMI.classes, *self._labels.classes, "BBB", "broad")
        topics = tuple(dict.fromkeys([*of_beats, *EPISODE_LABELS, *DIAGNOSES, "waves", "rhythm"]))
        if shares is None:
            return {topic: _USUAL_SHARES.get(topic, topic in self._labels.classes) for topic in topics}
        if unknown := set(shares) - set(topics):
            raise InputError(f"`shares` has no topic {min(unknown)!r}. Choose among: {', '.join(topics)}.")
        return shares

    def __len__(self) -> int:
        return self._length

    __iter__ = as_pictures

    @staticmethod
    def _choose(shares: Any, rng: np.random.Generator) -> int:
        return int(np.searchsorted(np.cumsum(shares), rng.random() * shares.sum(), "right"))

    def _draw(self, shares: Any, rng: np.random.Generator) -> Scene:
        _, recordings, sampler = self._samplers[self._choose(shares, rng)]
        index, moment = sampler.draw(rng)
        return recordings[index].scene(moment, rng)

    def _labelled(self, rng: np.random.Generator, kind: str) -> MarkedTrace | None:
        shares = self._shares * [topic in (kind, *_DONOR_TOPICS.get(kind, ())) for topic, _, _ in self._samplers]
        return self._draw(shares, rng).trace if shares.any() else None

    def get_cat_ids(self, index: int) -> list[int]:
        """The first sampler of the topic that the item is built around, as `__getitem__` draws it."""
        topics = [topic for topic, _, _ in self._samplers]
        return [topics.index(topics[self._choose(self._shares, np.random.default_rng([self._seed, index]))])]

    def __getitem__(self, index: int) -> dict[str, Any]:
        rng = np.random.default_rng([self._seed, index])
        results = {"img_id": index, "rng": rng, "spec": self._spec, "labels": self._labels}
        # MultiImageMixDataset and MultiBranch copy an item deeply. A bound method would take the dataset along.
        results |= {"scene": self._draw(self._shares, rng), "labelled": lambda kind: self._labelled(rng, kind)}
        return self.pipeline(results)
