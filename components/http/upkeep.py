"""What the server does while nobody waits for it."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from threading import Event, Thread

from flask import Flask
from PIL import Image

from treeorg_core.garbage import give_back_memory
from treeorg_core.runs.plan import Plan

_PAUSE_SECONDS = 0.05
_IDLE_SECONDS = 0.75
# What a run's page loads on first use, in that order.
_AHEAD: tuple[Callable[[], object], ...] = (
    lambda: Plan.from_json(Plan().to_json()),
    partial(import_module, "pyarrow.dataset"),
    Image.preinit,
    partial(import_module, "scipy.special"),
)


def start(server: Flask) -> None:
    answered = Event()
    server.teardown_request(lambda _: answered.set())
    Thread(target=_keep_up, args=[answered], daemon=True).start()


def _keep_up(answered: Event) -> None:
    """Load ahead once a browser has its page, and free memory after each spell of requests."""
    answered.wait()
    for load in _AHEAD:
        _wait_for_quiet(answered, _PAUSE_SECONDS)
        load()
    while True:
        _wait_for_quiet(answered, _IDLE_SECONDS)
        give_back_memory()
        answered.wait()


def _wait_for_quiet(answered: Event, seconds: float) -> None:
    while answered.wait(seconds):
        answered.clear()
