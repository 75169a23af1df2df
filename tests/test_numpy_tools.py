import subprocess
import sys

SCRIPT = """
import sys
from treeorg_core.numpy_tools import defer_numpy_tools
defer_numpy_tools()
import numpy, scipy.special
print([name for name in ("numpy.f2py", "numpy.testing") if name in sys.modules])
print(numpy.testing.assert_equal is sys.modules["numpy.testing"].assert_equal)
"""


def test_scipy_loads_without_numpys_tools_which_still_work():
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True)
    assert printed.split() == ["[]", "True"]
