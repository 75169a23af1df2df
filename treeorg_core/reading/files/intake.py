"""What every step of one reading shares."""

import tempfile
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from ...cohorts.options import ReadOptions
from ...limits import Limits
from ...progress import Progress


@dataclass
class Intake:
    """The user's options, the limits, a scratch folder, and the notes and progress so far."""

    options: ReadOptions
    limits: Limits
    scratch: Path
    progress: Progress
    open_files: ExitStack
    single_sample: bool
    notes: list[str] = field(default_factory=list)
    _unpacked: int = 0
    _stage: str = ""
    _span: tuple[float, float] = (0.0, 0.0)
    _done: float = 0.0

    def note(self, sentence: str) -> None:
        """Tell the user something, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def begin(self, stage: str, start: float, stop: float) -> None:
        """Enter a stage that spans this share of the whole reading."""
        self._stage, self._span = stage, (start, stop)
        self.report()

    def report(self, fraction: float = 0.0) -> None:
        """Report how far the stage is, which also lets the caller cancel."""
        start, stop = self._span
        self._done = max(self._done, start + (stop - start) * min(fraction, 1.0))
        self.progress(self._stage, self._done)

    def count_unpacked(self, size: int, name: str) -> None:
        """Count bytes against the limit, which holds for all files together."""
        self._unpacked += size
        self.limits.check("unpacked_bytes", self._unpacked, name)

    def new_folder(self) -> Path:
        """An empty folder that lasts until the reading ends."""
        return Path(tempfile.mkdtemp(dir=self.scratch))
