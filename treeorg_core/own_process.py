"""Running a module of treeorg in a fresh interpreter."""

import os
import subprocess
import sys


def start_module(
    module: str, *arguments: str, stdin: int, stdout: int, stderr: int | None = None
) -> "subprocess.Popen[bytes]":
    """It finds the same packages as this process, and none in the working folder."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=stdin,
        stdout=stdout,
        stderr=stderr,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
