"""Fill the small disk under a live server. Run by test_faults.py, which mounts that disk."""

import sys
from contextlib import suppress
from pathlib import Path

import pytest

from treeorg_core.organization.settings import Settings
from treeorg_core.workspace.records import DiskFull
from treeorg_core.workspace.store import Workspace

from ...processes import Server
from ..helpers import MATRIX, add_planted, assert_same_result, done, finished, running


def fill(path, leaving=0):
    with path.open("ab", buffering=0) as stream:
        with suppress(OSError):
            while True:
                stream.write(bytes(4096))
        stream.truncate(stream.tell() - leaving)


def main(disk):
    workspace, filler = Workspace(disk / "data"), disk / "filler"
    with Server(workspace.data.root, "--workers", "1") as server:
        cohort_id, spare = add_planted(workspace), add_planted(workspace)
        earlier = done(workspace, workspace.start_run(cohort_id, Settings()))
        (executor,) = server.executors()
        executor.suspend()
        caught = running(workspace, workspace.start_run(cohort_id, Settings()))
        fill(filler, leaving=8192)
        executor.resume()
        assert "is full" in finished(workspace, caught).error

        fill(filler)
        assert "is full" in server.request("/api/uploads?name=m.tsv", MATRIX).json["error"]
        announced = {"name": "m.tsv", "size": len(MATRIX)}
        assert "is full" in server.request("/api/uploads/check", announced).json["error"]
        with pytest.raises(DiskFull):
            workspace.start_run(cohort_id, Settings())
        with pytest.raises(DiskFull):
            workspace.rename_cohort(cohort_id, "other")
        assert server.request(f"/api/cell?run={earlier}&gene=0").status == 200
        workspace.delete_cohort(spare)

        filler.unlink()
        later = done(workspace, workspace.start_run(cohort_id, Settings()))
        assert_same_result(workspace.load_run(later), workspace.load_run(earlier))
        assert [cohort.name for cohort in workspace.cohorts()] == ["matrix.tsv"]
        assert list(workspace.data.scratch.iterdir()) == []


if __name__ == "__main__":
    main(Path(sys.argv[1]))
