"""Delivery through Celery and Redis, to workers on machines that share the data folder."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from threading import Event, Lock, Thread

from celery import Celery
from kombu.exceptions import ChannelError, OperationalError
from redis import RedisError

from ...errors import InputError
from ..jobs import Job
from ..kinds import Lane
from ..layout import DataFolder
from .dispatcher import Dispatcher, ServerLock
from .worker import Worker

log = logging.getLogger("treeorg")

_TASK = "treeorg.perform"
# With Redis, a lower number goes first.
_FIRST, _IN_TURN = 0, 3


def celery_app(broker: str) -> Celery:
    """An app on a broker that is seen to answer. Messages hold a job's id and nothing else."""
    if not broker.startswith(("redis://", "rediss://")):
        raise InputError("--broker must be a Redis address, such as redis://localhost:6379/0.")
    app = Celery("treeorg", set_as_current=False)
    app.conf.update(
        # Not `broker_url`, which another project's CELERY_BROKER_URL would override.
        broker_read_url=broker,
        broker_write_url=broker,
        broker_transport_options={
            # Lost jobs are found by their heartbeat. An acknowledgement that had to reach Redis
            # would fail while Redis is away, and keep the worker's only slot taken for good.
            "ack_emulation": False,
            "queue_order_strategy": "priority",
            "socket_timeout": 10,
            "socket_connect_timeout": 5,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        task_serializer="json",
        accept_content=["json"],
        task_acks_late=True,
        task_ignore_result=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=2, interval_start=1, interval_step=0)
    except (OperationalError, RedisError, ValueError) as error:
        # The address is not repeated, since it may hold a password.
        raise InputError(
            "Redis does not answer at the --broker address, or refuses its password. "
            "Check the address, and that Redis is running."
        ) from error
    return app


class CeleryQueue:
    def __init__(self, app: Celery) -> None:
        self._app = app

    def send(self, job_id: str, lane: Lane, *, first: bool) -> None:
        priority = _FIRST if first else _IN_TURN
        self._app.send_task(_TASK, [job_id], queue=_queue(lane), priority=priority, retry=False)

    def is_empty(self, lane: Lane) -> bool:
        with self._app.connection_for_write() as connection:
            channel = connection.ensure_connection(max_retries=0).default_channel
            try:
                return not channel.queue_declare(_queue(lane), passive=True).message_count
            except ChannelError:
                # Redis keeps no empty lists.
                return True


@contextmanager
def dispatching(data_dir: str | Path, broker: str) -> Iterator[None]:
    """The server's side: in place of a `WorkerPool`, hand the jobs to the broker."""
    data = DataFolder(data_dir)
    with ServerLock(data), celery_app(broker) as app, Dispatcher(data, CeleryQueue(app)):
        yield


def work(data_dir: str | Path, broker: str, lanes: Sequence[Lane]) -> None:
    """A worker's side: perform one job at a time until interrupted."""
    app, data = celery_app(broker), DataFolder(data_dir)
    stopping, busy = Event(), Lock()

    def perform(job_id: str) -> None:
        job = Job(data, job_id)
        if not job.exists():
            log.warning("Job %s was deleted, or --data-dir is not the server's", job_id)
        with busy:
            if not stopping.is_set() and (attempt := job.claim()):
                worker.perform(attempt)

    app.task(name=_TASK, shared=False)(perform)
    with closing(Worker(data, stopping)) as worker:
        # In a thread, so that an interrupt lands here and the job is put back in good order.
        consumer = Thread(target=_consume, args=(app, lanes), daemon=True)
        consumer.start()
        try:
            while consumer.is_alive():
                consumer.join(0.5)
                if busy.acquire(blocking=False):
                    try:
                        worker.keep_warm()
                    finally:
                        busy.release()
            raise InputError("The worker lost its broker for good. See the log above.")
        finally:
            stopping.set()
            busy.acquire()


def _consume(app: Celery, lanes: Sequence[Lane]) -> None:
    app.set_current()
    app.WorkController(
        queues=[_queue(lane) for lane in lanes],
        pool_cls="solo",
        concurrency=1,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    ).start()


def _queue(lane: Lane) -> str:
    return f"treeorg.{lane}"
