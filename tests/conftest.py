import os
from pathlib import Path

import pytest
from hypothesis import settings

import treeorg_core as tc
from tests.mirror import Mirror

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent

# Set before any test or server starts, so that none can reach a real publisher.
MIRROR = Mirror()
os.environ["TREEORG_MIRROR"] = MIRROR.url


def pytest_unconfigure():
    MIRROR.close()


@pytest.fixture
def mirror():
    """The session's mirror, with no file in it yet."""
    with MIRROR.serving():
        yield MIRROR


@pytest.fixture(scope="session")
def shared():
    """The folder of public cohorts and reference values, which is not part of the project."""
    folder = Path(os.environ.get("TREEORG_SHARED", ROOT.parent / "shared"))
    if not (folder / "cohorts").is_dir():
        pytest.skip(f"no shared data at {folder}; set TREEORG_SHARED")
    return folder.resolve()


@pytest.fixture
def write(tmp_path):
    """Write text (as UTF-8, line ends untouched) or bytes to a file, and give its path."""

    def write(content, name="matrix.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    """Read a matrix, and any clinical tables, from their content."""

    def read(matrix, *clinical, **options):
        tables = [write(table, f"clinical{i}.txt") for i, table in enumerate(clinical, 1)]
        return tc.read_cohort(write(matrix), tables, **options)

    return read


@pytest.fixture
def join(read):
    """Read clinical tables beside a small matrix of the given samples."""

    def join(samples, *clinical, **options):
        rows = [["gene", *samples], *([gene] + ["1.5"] * len(samples) for gene in ("TP53", "MYC"))]
        return read("\n".join("\t".join(row) for row in rows), *clinical, **options)

    return join


@pytest.fixture
def described(join):
    """Read a clinical table of these columns beside a matrix of its samples, P0, P1 and so on."""

    def described(columns, samples=None, **options):
        samples = samples or [f"P{i}" for i in range(len(next(iter(columns.values()))))]
        rows = [["sample", *columns], *zip(samples, *columns.values(), strict=True)]
        return join(samples, "\n".join("\t".join(map(str, row)) for row in rows), **options)

    return described
