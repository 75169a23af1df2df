"""One click's downloads, in a thread of the server. Nothing is stored before all have arrived."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from threading import RLock, Thread
from typing import Any, Literal

from ...errors import InputError
from .. import disk
from ..layout import DataFolder, new_id
from ..records import State
from .catalogue import Remote
from .publishers import Publishers

Wanted = Literal["gene-sets", "symbols", "matrix"]

_log = logging.getLogger("treeorg")


@dataclass(frozen=True, kw_only=True)
class FetchStatus:
    """`stored` is the id of the gene sets or the cohort, once it is done.

    With an `error`, `links` lead to the file that is `wanted`, to be added by hand. A series can
    be done and still want its symbols. One on several platforms fails, with its `parts`.
    """

    title: str
    wanted: Wanted
    links: dict[str, str]
    state: State = "running"
    stage: str = "Connecting"
    received: int = 0
    total: int | None = None
    stored: str | None = None
    error: str | None = None
    parts: tuple[str, ...] = ()


class _Stopped(Exception):
    """The fetch has been cancelled."""


class Fetch:
    def __init__(self, data: DataFolder, publishers: Publishers, status: FetchStatus) -> None:
        self.status = status
        self._data, self._publishers = data, publishers
        self._deadline = time.monotonic() + publishers.most_seconds
        self._lock = RLock()
        self._leftovers = ExitStack()

    def start(self, work: Callable[["Fetch"], None]) -> None:
        Thread(target=self._run, args=[work], daemon=True).start()

    def cancel(self) -> None:
        """Holds at once, even while the thread still waits for a silent host."""
        self.update(state="cancelled")

    def update(self, **changes: Any) -> None:
        """A fetch that has ended stays as it is."""
        with self._lock:
            if self.status.state == "running":
                self.status = replace(self.status, **changes)

    def pulse(self) -> None:
        if self.status.state != "running":
            raise _Stopped
        if time.monotonic() > self._deadline:
            raise InputError(f"It took more than {self._publishers.most_seconds:,g} seconds.")

    def download(self, remote: Remote) -> Path:
        """A draft, which goes when the fetch ends."""

        def watch(received: int, total: int | None) -> None:
            self.pulse()
            self.update(received=received, total=total)

        self.pulse()
        path = self._leftovers.enter_context(self._data.draft()) / (remote.name or "listing")
        self.update(stage=f"Downloading {path.name}", received=0, total=None)
        self._publishers.download(remote, path, watch)
        self.update(stage=f"Checking {path.name}")
        return path

    def store(self, take: Callable[..., str], *drafts: Path) -> None:
        """Give drafts to `take` as uploads, unless Cancel came first."""
        with self._lock:
            if self.status.state != "running":
                raise _Stopped
            stored = take(*map(self._as_upload, drafts))
            self._end(state="done", stored=stored)

    def _as_upload(self, draft: Path) -> str:
        upload = self._data.upload(upload_id := new_id())
        self._leftovers.callback(disk.remove, upload)
        disk.flush_tree(draft.parent)
        disk.publish(draft.parent, upload)
        return upload_id

    def _run(self, work: Callable[["Fetch"], None]) -> None:
        try:
            with disk.reporting_full_disk():
                work(self)
        except _Stopped:
            self._end()
        except InputError as error:
            self._end(state="failed", error=str(error))
        except Exception as error:
            _log.error("A download failed", exc_info=error)
            fault = (
                f"treeorg has a fault. The server's log has more on this {type(error).__name__}."
            )
            self._end(state="failed", error=fault)

    def _end(self, **changes: Any) -> None:
        self._leftovers.close()
        self.update(**changes)
