import numpy as np
import pytest

from mmecg.processing.order_statistics import median, quantiles, upper_median


@pytest.mark.parametrize("shape", [(1,), (2,), (7,), (10, 3)])
def test_they_are_numpys(shape):
    values, shares = np.random.default_rng(0).normal(size=shape), (0, 0.25, 0.7, 1)
    np.testing.assert_allclose(median(values), np.median(values, axis=0))
    np.testing.assert_allclose(quantiles(values, *shares), np.quantile(values, shares, axis=0))


def test_the_two_medians_differ_only_on_an_even_count():
    assert (median(np.array([4, 1, 2, 9])), upper_median(np.array([4, 1, 2, 9]))) == (3, 4)
    assert median(np.array([4, 1, 2])) == upper_median(np.array([4, 1, 2])) == 2
