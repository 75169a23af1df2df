"""Who gets in, against real servers on loopback."""

import re
import sys
from contextlib import closing, suppress
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from app import create_app
from components.http import guards
from treeorg_core.commands.access import Access
from treeorg_core.errors import InputError
from treeorg_core.workspace.store import Workspace

from ..processes import Server

PROXIED = ["--allowed-host", "lab.example.org", "--url-prefix", "/tools/treeorg"]


@pytest.fixture(scope="module")
def laptop(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("data"), "--workers", "1") as server:
        yield server


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Behind a proxy, and so with a generated token."""
    with Server(tmp_path_factory.mktemp("data"), "--workers", "1", *PROXIED) as server:
        server.token = urlsplit(server.url).query.removeprefix("token=")
        server.key = {"Authorization": f"Bearer {server.token}"}
        yield server


def test_the_default_is_loopback_without_a_token(laptop):
    assert laptop.url == f"http://127.0.0.1:{laptop.port}/"
    assert laptop.request("/health").json == {"status": "ok"}
    for name in ("localhost", "LOCALHOST:9000", "[::1]:8050"):
        assert laptop.request("/", headers={"Host": name}).status == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "localhost@other.example"},
        {"Host": "192.0.2.1"},
        {"Host": ""},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"},
    ],
    ids=str,
)
def test_foreign_hosts_and_origins_are_refused(laptop, headers):
    assert laptop.request("/", headers=headers).status == 403
    assert laptop.request("/api/uploads?name=a", "x", headers).status == 403


def test_its_own_page_and_links_from_elsewhere_get_through(laptop):
    own = {"Origin": laptop.url.rstrip("/"), "Sec-Fetch-Site": "same-origin"}
    assert laptop.request("/api/uploads?name=a", "x", own).status == 200
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}
    assert laptop.request("/", headers=link).status == 200


def test_the_policy_names_no_other_host_and_data_is_not_cached(laptop):
    headers = laptop.request("/").headers
    rules = {
        name: rest for name, *rest in map(str.split, headers["Content-Security-Policy"].split(";"))
    }
    assert rules["default-src"] == ["'self'"]
    assert all(re.fullmatch(r"'self'|'sha256-.*'", source) for source in rules["script-src"])
    assert all(re.fullmatch(r"'.*'|data:|blob:", one) for rule in rules.values() for one in rule)
    assert headers["Cache-Control"] == "no-store"


def test_ids_from_the_browser_never_become_paths(laptop):
    for path, body in (("/api/cell?run=../..", None), ("/api/cohorts", {"matrix": ["../queue"]})):
        assert "no such" in laptop.request(path, body).json["error"]


def test_the_token_protects_every_route(lab, tmp_path):
    rules = create_app(Workspace(tmp_path)).server.url_map.iter_rules()
    paths = {re.sub("<.*?>", "x", rule.rule) for rule in rules} | {"/health", "/assets/upload.js"}
    assert len(paths) > 10
    for path in paths:
        for body in (None, "{}"):
            assert lab.request(path, body).status == 401
            assert lab.request(f"/tools/treeorg{path}", body).status == 401
    assert lab.request("/health", headers=lab.key).status == 200


def test_a_wrong_token_is_refused_in_every_place(lab):
    for wrong in ("", lab.token[:-1], lab.token + "0", "%C3%A9"):
        assert lab.request(f"/?token={wrong}").status == 401
        assert lab.request("/", headers={"Authorization": f"Bearer {wrong}"}).status == 401
        assert lab.request("/", headers={"Cookie": f"treeorg-{lab.port}={wrong}"}).status == 401


def test_a_token_in_the_address_becomes_a_cookie(lab):
    answer = lab.request(
        f"/tools/treeorg/?run=7&token={lab.token}", headers={"X-Forwarded-Proto": "https"}
    )
    assert (answer.status, answer.headers["Location"]) == (303, "/tools/treeorg/?run=7")
    cookie, *traits = answer.headers["Set-Cookie"].split("; ")
    assert set(traits) == {"HttpOnly", "Secure", "SameSite=Lax", "Path=/tools/treeorg/"}
    assert lab.token not in cookie
    assert lab.request("/", headers={"Cookie": cookie}).status == 200
    assert lab.request("/", headers={"Cookie": cookie, "Origin": "http://a.example"}).status == 403


def test_it_works_behind_a_proxy_that_keeps_or_strips_the_prefix_and_host(lab):
    for host in ("lab.example.org", "127.0.0.1"):
        sent = lab.key | {"Host": host, "Origin": "https://lab.example.org"}
        links = re.findall(
            r'(?:src|href)="([^"]+)"', lab.request("/tools/treeorg/", None, sent).text
        )
        assert links
        assert all(link.startswith("/tools/treeorg/") for link in links)
        for prefix in ("", "/tools/treeorg"):
            assert lab.request(f"{prefix}/api/uploads?name=a", "x", sent).json["id"]
            assert (
                "javascript"
                in lab.request(f"{prefix}/assets/upload.js", None, sent).headers["Content-Type"]
            )
    assert lab.request("/tools/treeorg", None, lab.key).headers["Location"] == "/tools/treeorg/"
    assert lab.request("/", None, lab.key | {"Host": "other.example"}).status == 403


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("has_token", [False, True])
@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_reaches_the_disk_only_with_the_token(lab, has_token, chunked):
    block, blocks, spooled = bytes(2**20), 40, []

    def body():
        # More than the sockets' buffers hold, so that the server has read most of it.
        yield from [block] * (blocks - 1)
        folder = Path(f"/proc/{lab.process.pid}/fd")
        for descriptor in folder.iterdir():
            with suppress(OSError):
                if "scratch" in str(descriptor.readlink()):
                    spooled.append(descriptor.stat().st_size)
        yield block

    headers = {} if chunked else {"Content-Length": str(blocks * len(block))}
    with closing(HTTPConnection("127.0.0.1", lab.port, timeout=120)) as connection:
        connection.request(
            "POST", "/api/uploads?name=a", body(), headers | (lab.key if has_token else {})
        )
        status = connection.getresponse().status
    assert (status, any(spooled)) == ((200, True) if has_token else (401, False))


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "lab.example.org"])
def test_any_host_but_loopback_gets_a_token(host):
    tokens = {Access().secured_for(host).token for _ in range(2)}
    assert [len(token) for token in tokens] == [48, 48]
    assert Access(token="mine").secured_for(host).token == "mine"


def test_a_public_server_answers_to_addresses_but_not_to_unlisted_names(tmp_path):
    app = create_app(Workspace(tmp_path))
    guards.install(app, Access(token="t"), "0.0.0.0")
    for host, status in (("192.0.2.1:8050", 200), ("other.example", 403)):
        headers = {"Host": host, "Authorization": "Bearer t"}
        assert app.server.test_client().get("/health", headers=headers).status_code == status


@pytest.mark.parametrize(
    "bad", [{"token": ""}, {"token": "a b"}, {"allowed_hosts": ("*",)}, {"prefix": "/a/../b"}]
)
def test_unusable_settings_are_refused(bad):
    with pytest.raises(InputError):
        Access(**bad)
