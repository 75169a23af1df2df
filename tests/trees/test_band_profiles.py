import numpy as np
import pytest

from treeorg_core.trees.seriation import band_profiles


@pytest.mark.parametrize("order", "CF")
def test_profiles_are_the_projections_on_each_bands_unit_vector(order):
    rng = np.random.default_rng(0)
    z, bands = np.asarray(rng.normal(size=(23, 9)), order=order), rng.permutation(23) % 4
    members = np.eye(4)[bands]
    expected = z.T @ (members / np.linalg.norm(members, axis=0))
    np.testing.assert_allclose(band_profiles(z, bands), expected)
