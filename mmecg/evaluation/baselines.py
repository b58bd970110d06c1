"""The papers' SVM and K-means baselines. Both are given their R peaks."""

import numpy as np

from mmecg.conversion.beat_windows import BeatWindows
from mmecg.conversion.stored import StoredDataset
from mmecg.errors import InputError
from mmecg.evaluation.predictions import BeatRows, Predictions
from mmecg.records.spans import Array

_CLUSTERS = 64
_FACTORS = 16
_POPULATION, _GENERATIONS = 8, 20
_CROSSOVER, _MUTATION = 0.3, 0.03  # the chances for each centre


def _svm(train: Array, labels: Array, test: Array, class_count: int, seed: int) -> Array:
    """One RBF machine for each class against the rest; the largest margin wins."""
    from scipy.special import softmax
    from sklearn.metrics.pairwise import rbf_kernel
    from sklearn.svm import SVC
    from sklearn.utils import gen_batches

    gamma = 1 / (train.shape[1] * train.var())
    kernel = rbf_kernel(train, gamma=gamma)
    weights, bias = np.zeros((len(train), class_count)), np.full(class_count, -np.inf)
    for label in np.unique(labels):
        machine = SVC(C=10, kernel="precomputed").fit(kernel, labels == label)
        weights[machine.support_, label], bias[label] = machine.dual_coef_[0], machine.intercept_[0]
    margins = [rbf_kernel(test[rows], train, gamma=gamma) @ weights + bias for rows in gen_batches(len(test), 2048)]
    return softmax(np.concatenate(margins), axis=1)


def _nmf_svm(train: Array, labels: Array, test: Array, class_count: int, seed: int) -> Array:
    """The same machines, on each beat's weights in a non-negative factorisation of the training beats."""
    from sklearn.decomposition import NMF
    from sklearn.preprocessing import minmax_scale

    factors = NMF(_FACTORS, init="nndsvda", max_iter=2000, tol=1e-3, random_state=seed).fit(minmax_scale(train, axis=1))
    train, test = (factors.transform(minmax_scale(beats, axis=1)) for beats in (train, test))
    spread = train.std(axis=0) + 1e-9
    return _svm(train / spread, labels, test / spread, class_count, seed)


def _votes(centres: Array, train: Array, labels: Array, test: Array, class_count: int) -> Array:
    """Clusters that were found without labels, each scored by the classes of its training beats."""
    from sklearn.metrics import pairwise_distances_argmin

    votes = np.full((len(centres), class_count), 1e-9)
    np.add.at(votes, (pairwise_distances_argmin(train, centres), labels), 1)
    return (votes / votes.sum(axis=1, keepdims=True))[pairwise_distances_argmin(test, centres)]


def _k_means(train: Array, labels: Array, test: Array, class_count: int, seed: int) -> Array:
    from sklearn.cluster import KMeans

    clusters = KMeans(min(_CLUSTERS, len(train)), n_init=3, random_state=seed).fit(train)
    return _votes(clusters.cluster_centers_, train, labels, test, class_count)


def _annealed_k_means(train: Array, labels: Array, test: Array, class_count: int, seed: int) -> Array:
    """K-means whose centres come from a genetic search. A worse child may replace its parent, ever more seldom."""
    from sklearn.cluster import KMeans

    rng, count = np.random.default_rng(seed), min(_CLUSTERS, len(train))

    def refined(centres: Array, steps: int = 3) -> KMeans:
        return KMeans(count, init=centres, n_init=1, max_iter=steps).fit(train)

    population = [refined(rng.choice(train, count, replace=False)) for _ in range(_POPULATION)]
    best = min(population, key=lambda member: member.inertia_)
    for temperature in best.inertia_ * np.geomspace(0.02, 0.0002, _GENERATIONS):
        for index, parent in enumerate(population):
            mate = min((population[drawn] for drawn in rng.integers(_POPULATION, size=2)), key=lambda one: one.inertia_)
            nearest = mate.cluster_centers_[mate.predict(parent.cluster_centers_)]
            centres = np.where(rng.random((count, 1)) < _CROSSOVER, nearest, parent.cluster_centers_)
            child = refined(np.where(rng.random((count, 1)) < _MUTATION, rng.choice(train, count), centres))
            if child.inertia_ - parent.inertia_ < temperature * rng.exponential():
                population[index], best = child, min(best, child, key=lambda member: member.inertia_)
    return _votes(refined(best.cluster_centers_, 300).cluster_centers_, train, labels, test, class_count)


def _always_n(train: Array, labels: Array, test: Array, class_count: int, seed: int) -> Array:
    """The score that any method must beat. N is the first class of every label set."""
    return np.eye(class_count)[np.zeros(len(test), dtype=np.intp)]


BASELINES = {
    "svm": _svm,
    "nmf-svm": _nmf_svm,
    "kmeans": _k_means,
    "annealed-kmeans": _annealed_k_means,
    "always-n": _always_n,
}


def run_baseline(dataset: StoredDataset, method: str, max_beats: int, seed: int = 0) -> Predictions:
    """Fit on at most `max_beats` training beats, as the samples that an image spans, and predict the test split."""
    try:
        import sklearn  # noqa: F401
    except ImportError as error:
        raise InputError("The baselines need scikit-learn: pip install scikit-learn") from error
    reach = round(dataset.spec.window_s * dataset.spec.trace_hz / 2)
    train, test = (BeatWindows.cut(dataset, split, reach, reach - 1) for split in ("train", "test"))
    chosen = np.random.default_rng(seed).permutation(len(train.labels))[:max_beats]
    if len(np.unique(train.labels[chosen])) < 2:
        raise InputError(f"{dataset.folder}: its training beats are all of one class. Convert more records.")
    classes = dataset.labels.classes
    scores = BASELINES[method](train.waves[chosen], train.labels[chosen], test.waves, len(classes), seed)
    rows = BeatRows.of_classifier(test.labels, scores, test.records, test.patients, test.samples)
    return Predictions(classes, rows, 0.0, dataset.protocol)
