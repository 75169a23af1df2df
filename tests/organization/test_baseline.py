import pytest
from scipy.cluster.hierarchy import fcluster, linkage

from treeorg_core.organization.baseline import average_linkage
from treeorg_core.organization.settings import Settings

from ..planted import as_sets, planted_cohort


@pytest.mark.parametrize("axis", ["samples", "features"])
def test_the_baseline_has_the_cuts_of_scipys_average_linkage(axis):
    result = average_linkage(planted_cohort(signal=0.7)[0], Settings())
    rows = result.values.T if axis == "samples" else result.values
    expected = linkage(rows.to_numpy(float), "average", "correlation")
    for k in (2, 3, 7, 20):
        assert as_sets(result.tree(axis).cut(k)) == as_sets(fcluster(expected, k, "maxclust"))
