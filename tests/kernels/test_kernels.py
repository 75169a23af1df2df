import os
import subprocess
import sys

SCRIPT = """
import gc, sys, numpy as np, treeorg_core as tc
from treeorg_core.builders.late_kernels import use_late_kernels
from treeorg_core.kernels.compiled import Kernel
from treeorg_core.organization.organize import warm_up

def compiled():
    kernels = (k for k in gc.get_objects() if type(k) is Kernel)
    return {(k.__name__, str(s)) for k in kernels for s in k.signatures}

warm_up()
before = compiled()
assert before
use_late_kernels()
values = np.random.default_rng(0).normal(size=(60, 5100))
values.flags.writeable = False
for data, preset in [(values, "robust"), (values[:, :900].T, "robust"), (values[:, :900], "paper")]:
    result = tc.organize(data, preset=preset, iterations=1)
    print(hash(tuple(result.sample_tree.order.tolist())), result.coherence)
    for axis in ("samples", "features"):
        tc.refine(result, result.ids(axis)[result.tree(axis).cut(2) == 0], axis=axis)
sys.exit(str(compiled() - before) if compiled() - before else 0)
"""


def test_nothing_compiles_after_warming_up_and_threads_change_no_result():
    outputs = []
    for threads in ("1", "3"):
        env = {**os.environ, "NUMBA_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": threads}
        run = subprocess.run(
            [sys.executable, "-c", SCRIPT], env=env, capture_output=True, text=True
        )
        assert run.returncode == 0, run.stderr
        outputs.append(run.stdout)
    assert outputs[0] == outputs[1] != ""
