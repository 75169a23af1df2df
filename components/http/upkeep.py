"""What the server does while nobody waits for it."""

from importlib import import_module
from threading import Event, Thread

from flask import Flask

from treeorg_core.garbage import give_back_memory

_QUIET_SECONDS = 0.75
_NEEDED_BY_A_RUNS_PAGE = ("pyarrow.dataset", "scipy.sparse", "scipy.special")


def start(server: Flask) -> None:
    asked = Event()
    server.teardown_request(lambda _: asked.set())
    Thread(target=_keep_up, args=[asked], daemon=True).start()


def _keep_up(asked: Event) -> None:
    """Load ahead once a browser has its page, and free memory after each spell of requests."""
    asked.wait()
    for name in _NEEDED_BY_A_RUNS_PAGE:
        import_module(name)
    while asked.wait():
        asked.clear()
        if not asked.wait(_QUIET_SECONDS):
            give_back_memory()
