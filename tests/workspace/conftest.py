import pytest

from treeorg_core.workspace.queue.local import WorkerPool
from treeorg_core.workspace.store import Workspace


@pytest.fixture
def idle(tmp_path):
    """A workspace without workers."""
    return Workspace(tmp_path / "data")


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """A workspace with one worker, shared by a module's tests."""
    folder = tmp_path_factory.mktemp("data")
    with WorkerPool(folder, 1):
        yield Workspace(folder)
