"""Real servers, workers and brokers on loopback, for tests and the soak script."""

import http.client
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import psutil

TREEORG = [sys.executable, "-m", "treeorg_core.cli"]


def until(condition, timeout=120):
    """The first true value of `condition()`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def executors(parent=None):
    """The live computing processes of a server or worker, oldest first."""
    found = []
    for child in psutil.Process(parent).children():
        with suppress(psutil.Error):
            if "treeorg_core.workspace.queue.executor" in child.cmdline():
                found.append(child)
    return sorted(found, key=lambda child: (child.create_time(), child.pid))


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Service:
    """A process whose output is kept, and which is killed with its children on leaving."""

    def __init__(self, command, environment=None, cwd=None):
        self._folder = Path(tempfile.mkdtemp())
        # The mirror stays, or a server would fetch from the real publishers.
        inherited = {k: v for k, v in os.environ.items() if not re.match("TREEORG_(?!MIRROR)", k)}
        with (self._folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdout=log,
                stderr=log,
                env=inherited | (environment or {}),
                cwd=cwd,
            )

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.kill()
        if failure:
            print(self.log, file=sys.stderr)
        shutil.rmtree(self._folder, ignore_errors=True)

    @property
    def log(self):
        return (self._folder / "log").read_text()

    def says(self, pattern):
        until(lambda: re.search(pattern, self.log) or self.process.poll() is not None)
        match = re.search(pattern, self.log)
        assert match, self.log
        return match

    def executors(self):
        return until(lambda: executors(self.process.pid))

    def kill(self):
        if self.process.poll() is None:
            children = psutil.Process(self.process.pid).children(recursive=True)
            self.process.kill()
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.kill()
        self.process.wait()


class Server(Service):
    def __init__(self, data_dir, *flags, port=0, program=TREEORG, **keywords):
        fixed = ["serve", "--data-dir", data_dir, "--port", port, "--no-browser"]
        super().__init__([*program, *fixed, *flags], **keywords)
        self.url = self.says(r"ready at (\S+)\n")[1]
        self.port = int(re.search(r":(\d+)/", self.url)[1])

    def request(self, path, body=None, headers=None):
        return request(self.port, path, body, headers)


class Redis(Service):
    def __init__(self, port):
        listening = ["--bind", "127.0.0.1", "--port", port]
        super().__init__(["redis-server", *listening, "--save", "", "--dir", tempfile.gettempdir()])
        self.port, self.url = port, f"redis://127.0.0.1:{port}/0"
        self.says("Ready to accept")


def cluster_worker(data_dir, broker, *flags, **keywords):
    return Service(
        [*TREEORG, "worker", "--data-dir", data_dir, "--broker", broker, *flags], **keywords
    )


def request(port, path, body=None, headers=None):
    """GET, or POST if there is a body. A dict is sent as JSON. Redirects are not followed."""
    headers = dict(headers or {})
    if isinstance(body, dict):
        body, headers["Content-Type"] = json.dumps(body), "application/json"
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    try:
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        text = response.read().decode(errors="replace")
    finally:
        connection.close()
    is_json = response.headers.get_content_type() == "application/json" and text
    parsed = json.loads(text) if is_json else None
    return SimpleNamespace(status=response.status, headers=response.headers, text=text, json=parsed)
