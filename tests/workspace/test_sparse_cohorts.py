import io

import numpy as np

from treeorg_core.cohorts.sparse import Sparse, dense
from treeorg_core.workspace.archive import exported_cohort

from ..fixtures.make import add_sparse
from ..sparse_cells import cell_counts
from .helpers import read, upload


def test_a_sparse_cohort_stays_so_through_export_import_and_revision(workspace, tmp_path):
    stream = io.BytesIO()
    workspace.export_run(add_sparse(workspace), stream)
    (tmp_path / "run.treeorg").write_bytes(stream.getvalue())
    stream.seek(0)
    imported = workspace.run(workspace.import_run(workspace.receive_upload(stream, "run.treeorg")))
    table = upload(workspace, "sample\tage\ncell0\t50\ncell1\t60\n", "ages.tsv")
    workspace.revise_cohort(imported.cohort_id, add_clinical=[table])
    assert read(workspace, imported.cohort_id).job.error is None
    revised = workspace.load_cohort(imported.cohort_id)
    assert {"age", "cell_type"} <= set(revised.clinical)
    for cohort in (revised, exported_cohort(tmp_path / "run.treeorg")):
        assert isinstance(cohort.matrix(), Sparse)
        np.testing.assert_array_equal(dense(cohort.matrix()), cell_counts(100, 30))
