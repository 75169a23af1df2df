"""Progress and notes on standard error."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..progress import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal, and in a log a line for each stage."""
    from tqdm import tqdm

    shape = "{percentage:3.0f}%|{bar:30}| {elapsed} {desc}"
    with tqdm(total=1.0, bar_format=shape, leave=False, disable=None, miniters=0) as bar:
        last = None

        def report(stage: str, fraction: float) -> None:
            nonlocal last
            if not bar.disable:
                bar.set_description_str(stage, refresh=stage != last)
                bar.update(min(fraction, 1.0) - bar.n)
            elif stage != last:
                print(f"{fraction:4.0%} {stage}", file=sys.stderr, flush=True)
            last = stage

        yield report


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
