import importlib.util
import sys

import numpy as np
import pytest

SOURCE = """
from treeorg_core.kernels.compiled import kernel

@kernel
def total(values):
    found = 0.0
    for value in values:
        found += value
    return found
"""


def flipped(content):
    """One bit, in the middle of the machine code."""
    place = len(content) // 3
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.fixture
def is_loaded(tmp_path, monkeypatch):
    """Runs the kernel as a new process would, and tells whether it came from the cache."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "summing.py").write_text(SOURCE)

    def run():
        spec = importlib.util.spec_from_file_location("summing", tmp_path / "summing.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "summing", module)
        spec.loader.exec_module(module)
        assert module.total(np.arange(5.0)) == 10
        return bool(module.total.stats.cache_hits)

    return run


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda content: b"", lambda content: content[:-20], lambda c: bytes(len(c)), flipped],
    ids=["empty", "cut off", "zeros", "one bit"],
)
def test_a_damaged_file_is_replaced_and_the_kernel_runs(tmp_path, is_loaded, ending, damage):
    assert not is_loaded()
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert not is_loaded()
    assert is_loaded()


def test_a_kernel_runs_where_its_file_can_be_neither_read_nor_replaced(tmp_path, is_loaded):
    is_loaded()
    (file,) = tmp_path.rglob("*.nbi")
    file.unlink()
    file.mkdir()
    assert not is_loaded()
