import importlib.util
import subprocess
import sys

import numpy as np
import pytest

from treeorg_core.kernels import compiler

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
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "summing.py").write_text(SOURCE)
    compile_kernel, compiled = compiler.compile_kernel, []
    monkeypatch.setattr(
        compiler, "compile_kernel", lambda *given: compiled.append(1) or compile_kernel(*given)
    )

    def run(expected=10):
        spec = importlib.util.spec_from_file_location("summing", tmp_path / "summing.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "summing", module)
        spec.loader.exec_module(module)
        compiled.clear()
        assert module.total(np.arange(5.0)) == expected
        return not compiled

    return run


@pytest.mark.parametrize(
    "damage",
    [lambda content: b"", lambda content: content[:-20], lambda c: bytes(len(c)), flipped],
    ids=["empty", "cut off", "zeros", "one bit"],
)
def test_a_damaged_file_is_replaced_and_the_kernel_runs(tmp_path, is_loaded, damage):
    assert not is_loaded()
    (file,) = tmp_path.rglob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert not is_loaded()
    assert is_loaded()


def test_a_kernel_runs_where_its_file_can_be_neither_read_nor_replaced(tmp_path, is_loaded):
    is_loaded()
    (file,) = tmp_path.rglob("*.kernel")
    file.unlink()
    file.mkdir()
    assert not is_loaded()


def test_a_changed_source_is_compiled_again(tmp_path, is_loaded):
    is_loaded()
    (tmp_path / "summing.py").write_text(SOURCE.replace("0.0", "100.0"))
    assert not is_loaded(expected=110)


def test_a_cached_kernel_runs_without_numba(tmp_path, is_loaded):
    is_loaded()
    code = (
        f"import sys, numpy; sys.path.append({str(tmp_path)!r}); import summing;"
        "print(summing.total(numpy.arange(4.0)), 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "6.0",
        "False",
    ]
