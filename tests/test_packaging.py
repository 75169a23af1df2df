import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from treeorg_core.workspace.store import Workspace

from .processes import Server
from .workspace.helpers import add_planted, read

ROOT = Path(__file__).parent.parent
SOURCES = (
    "app.py",
    "assets",
    "components",
    "docs",
    "treeorg_core",
    "pyproject.toml",
    "README.md",
    "LICENSE",
)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A wheel in an environment of its own, which borrows only the dependencies from this one."""
    folder = tmp_path_factory.mktemp("installed")
    # From a copy, since setuptools would pack whatever an old build/ folder still holds.
    source = folder / "source"
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, source]
    subprocess.run(build, check=True, capture_output=True)
    shutil.rmtree(source)

    venv.create(folder / "env")
    paths = sysconfig.get_paths("venv", {"base": folder / "env", "platbase": folder / "env"})
    python = shutil.which("python", path=paths["scripts"])
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index"]
    subprocess.run([*pip, *folder.glob("*.whl")], check=True, capture_output=True)
    (Path(paths["purelib"]) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return {name: Path(path) for name, path in paths.items()}


def files_in(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in paths if "__pycache__" not in path.parts and path.name[0] != "."}


def test_the_wheel_holds_every_source_file_and_no_generic_name(installed):
    site = installed["purelib"]
    assert files_in(site / "treeorg_core") == files_in(ROOT / "treeorg_core")
    for name in ("assets", "components"):
        assert files_in(site / "treeorg_dashboard" / name) == files_in(ROOT / name)
    manual = {path for path in files_in(ROOT / "docs") if path.suffix != ".py"}
    assert files_in(site / "treeorg_dashboard" / "docs") == manual
    assert all(path.name.startswith(("treeorg", "borrowed")) for path in site.iterdir())


def test_the_installed_command_serves_the_page_with_its_assets_and_reads_a_cohort(
    installed, tmp_path
):
    program = [shutil.which("treeorg", path=installed["scripts"])]
    with Server(tmp_path / "data", "--workers", "1", program=program, cwd=tmp_path) as server:
        page = server.request("/").text
        for asset in [*ROOT.glob("assets/*.js"), *ROOT.glob("assets/*.css")]:
            link = re.search(rf'"(/assets/{asset.name}[^"]*)"', page)[1]
            assert server.request(link).text == asset.read_bytes().decode()
        assert server.request("/_dash-layout").status == 200
        tutorial = server.request("/help/docs/tutorial.md").text
        assert server.request(re.search(r'<img src="([^"]+)"', tutorial)[1]).status == 200
        workspace = Workspace(tmp_path / "data")
        assert read(workspace, add_planted(workspace)).job.state == "done"


def test_the_pins_name_no_address():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pin = r'[\w.-]+==[\w.]+(; [\w !="]+)?'
    assert all(re.fullmatch(pin, line) for line in lines if not line.startswith("#"))
