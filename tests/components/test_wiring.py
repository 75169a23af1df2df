from collections import Counter

import pytest

from app import create_app
from treeorg_core.workspace.store import Workspace


@pytest.fixture
def client(tmp_path):
    return create_app(Workspace(tmp_path / "data")).server.test_client()


def test_no_callback_shadows_another(client):
    # Dash names a callback without outputs after its inputs, and silently keeps one of each name.
    names = Counter(callback["output"] for callback in client.get("/_dash-dependencies").json)
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize(
    ("path", "body", "cause"),
    [
        ("/api/uploads/check", {"name": "huge.tsv", "size": 2**50}, "huge.tsv"),
        ("/api/cohorts", {"matrix": []}, "needs an expression matrix"),
        ("/api/cohorts", {"matrix": ["../x"]}, "no such"),
        ("/api/cohorts/nonsense/files", {}, "no such cohort"),
    ],
)
def test_a_refused_request_says_why(client, path, body, cause):
    response = client.post(path, json=body)
    assert response.status_code == 400
    assert cause in response.json["error"]
