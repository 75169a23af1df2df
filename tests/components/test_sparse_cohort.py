import io

from components.figures.distributions import distribution
from components.http.routes import describe_cell
from treeorg_core.cohorts.sparse import Sparse
from treeorg_core.export.downloads import DOWNLOADS
from treeorg_core.organization.settings import Settings
from treeorg_core.runs.execute import execute
from treeorg_core.runs.plan import Plan
from treeorg_core.views.view import View

from ..sparse_cells import as_h5ad, cell_counts


def test_a_sparse_cohort_is_shown_and_downloaded_without_becoming_dense(read):
    counts = cell_counts(100, 30)
    cohort = read(as_h5ad(counts))
    assert distribution(cohort.values) == distribution(counts)
    view = View.of(execute(Plan(settings=Settings(iterations=1)), cohort), cohort)
    for column in range(5):
        said = dict(describe_cell(view, 0, column))
        assert float(said["In your file"]) == counts.at[said["Gene"], said["Sample"]]
    for name, download in DOWNLOADS.items():
        if name.endswith((".tsv", ".json")) and download.applies(view):
            download.write(view, io.BytesIO())
    assert isinstance(cohort.matrix(), Sparse)
