"""The report's figures, which another process can draw while this one makes the tables.

That process, `python -m treeorg_core.export.report_figures`, reads one pickled view on standard
input and writes the figures on standard output. This module loads nothing heavy by itself, so the
process can start first, and load matplotlib while its parent reads the cohort.
"""

import io
import marshal
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from ..garbage import loading_for_good
from ..limits import thread_count
from ..numpy_tools import defer_numpy_tools
from ..own_process import start_module

if TYPE_CHECKING:
    from ..views.view import View

Figures = dict[str, bytes]
"""SVG files, by name."""
Pending = Callable[[], Figures]

_MOST_BLOCKS = 700
_MOST_CELLS_SENT = 10_000_000


def as_reported(view: "View") -> "View":
    """A report is whole, whatever a journal's figure leaves out."""
    from ..views.figure_settings import FigureSettings

    return view.choose(figure=FigureSettings())


def draw(view: "View") -> Figures:
    from ..views.outcomes import has_survival
    from .figures.compose import write_figure

    figures = {}
    for name in ("heatmap", "survival") if has_survival(view) else ("heatmap",):
        write_figure(as_reported(view), svg := io.BytesIO(), name, "svg", most_blocks=_MOST_BLOCKS)
        figures[name] = svg.getvalue()
    return figures


@contextmanager
def drawing_aside() -> Iterator[Callable[["View"], Pending]]:
    """Gives a function, for one call, that starts on a view's figures."""
    if thread_count() == 1 or "matplotlib" in sys.modules:
        yield lambda view: partial(draw, view)
        return
    with (
        start_module(
            __name__, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as process,
        ThreadPoolExecutor(1) as waiter,
    ):
        try:
            yield partial(_start, process, waiter)
        finally:
            process.kill()


def _start(process: "subprocess.Popen[bytes]", waiter: ThreadPoolExecutor, view: "View") -> Pending:
    genes, samples = view.cohort.values.shape
    if genes * samples > _MOST_CELLS_SENT:
        process.kill()
        return partial(draw, view)
    # The evidence goes along, or both processes would weigh it.
    run = replace(view.run, stored_evidence=view.run.evidence)
    answer = waiter.submit(_ask, process, pickle.dumps(replace(view, run=run, memo={})))

    def figures() -> Figures:
        # Whatever stopped the other process either does not stop this one, or is reported by it.
        with suppress(OSError, EOFError, ValueError, TypeError):
            return dict(marshal.loads(answer.result()))
        return draw(view)

    return figures


def _ask(process: "subprocess.Popen[bytes]", question: bytes) -> bytes:
    """Not `communicate`, which would wait for the GIL after every few kilobytes."""
    assert process.stdin
    assert process.stdout
    with process.stdin:
        process.stdin.write(question)
    return process.stdout.read()


def _serve() -> None:
    with loading_for_good():
        defer_numpy_tools()
        from .figures.compose import warm_up

        warm_up()
        import_module("scipy.special")
    sys.stdout.buffer.write(marshal.dumps(draw(pickle.load(sys.stdin.buffer))))
    sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
