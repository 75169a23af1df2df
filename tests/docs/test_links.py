"""The manual's links, followed through the pages that Help serves."""

import re
from pathlib import Path

import pytest

from app import create_app
from components.http import guards
from treeorg_core.commands.access import Access
from treeorg_core.workspace.store import Workspace

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")))]
SIGNED = {"Authorization": "Bearer a-token-for-the-manual"}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    app = create_app(Workspace(tmp_path_factory.mktemp("data")), "/lab/")
    guards.install(app, Access(token="a-token-for-the-manual", prefix="/lab/"), "127.0.0.1")
    return app.server.test_client()


def get(client, path, headers=SIGNED):
    return client.get(path, headers=headers, buffered=True)


@pytest.mark.parametrize("name", PAGES)
def test_every_link_anchor_and_picture_resolves_behind_a_prefix(client, name):
    page = get(client, f"/lab/help/{name}")
    assert page.status_code == 200, "The README's table must list every page."
    for address in set(re.findall(r'(?:href|src)="(?!https://)([^"]+)"', page.text)):
        path, _, anchor = address.partition("#")
        target = get(client, path)
        assert path.startswith("/lab/")
        assert target.status_code == 200, address
        assert not anchor or f'id="{anchor}"' in target.text, address


def test_every_picture_is_used():
    text = "".join((ROOT / name).read_text(encoding="utf-8") for name in PAGES)
    assert set(re.findall(r"images/([\w.-]+)\)", text)) == {
        path.name for path in ROOT.glob("docs/images/*")
    }


def test_help_needs_the_token_and_serves_only_the_manual(client):
    assert get(client, "/lab/help/docs/tutorial.md", {}).status_code == 401
    for other in ("app.py", "docs/make_images.py", "docs/images/..%2Fmake_images.py"):
        assert get(client, f"/lab/help/{other}").status_code == 404
