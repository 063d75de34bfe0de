"""A second process, in which the server compiles and fits the models.

On a thread of the server, that work would hold Python's interpreter lock for long stretches, and every
visitor's sliders would wait for it. The process runs each task on a thread of its own.
"""

import itertools
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import wsgp_core as wsgp

Result = TypeVar("Result")
Report = Callable[..., None]
Task = Callable[[threading.Event, Report], Result]
"""Work that ends early if the event is set, and that tells of its progress by `report(name=value)`."""

NICENESS = 5  # The pages get three quarters of a core that they share with a chain.
STOP_CHECK = 0.05  # seconds between looks at whether a task should stop

_process: "ModelProcess | None" = None
_starting = threading.Lock()


def start() -> None:
    """From now on, tasks go to the second process. Without this call, they run on their caller's thread."""
    global _process
    with _starting:
        if _process is None or _process.ended:
            _process = ModelProcess()


def run(task: Task[Result], stop: threading.Event, report: Report) -> Result:
    """Do a task, and wait for its result or its error. The task, its reports and its result are pickled."""
    if _process is None:
        return task(stop, report)
    start()  # The system may have ended the last one, for want of memory.
    return _process.run(task, stop, report)


def call(function: Callable[..., Result], *arguments: Any, **keywords: Any) -> Result:
    """As `run`, for a function that neither stops nor reports."""
    return run(partial(_plainly, partial(function, *arguments, **keywords)), threading.Event(), print)


def _plainly(function: Callable[[], Result], stop: threading.Event, report: Report) -> Result:
    return function()


def lower_priority() -> None:
    """Let the pages come before this thread, and what it starts. Only Linux ranks threads one by one."""
    if sys.platform == "linux":
        os.nice(NICENESS)


class Channel:
    """One end of a pipe. Any thread may send, and one receives. A message is a task's number and its news."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._sending = connection, threading.Lock()

    def send(self, number: int, kind: str, content: object = None) -> None:
        # The content is unpickled by the task's own thread, so that a fault in it concerns that task alone.
        pickled = pickle.dumps(content, pickle.HIGHEST_PROTOCOL)
        with self._sending, suppress(OSError):  # The receiver notices if the other process has gone.
            self._connection.send((number, kind))
            self._connection.send_bytes(pickled)

    def receive(self, handle: Callable[[int, str, bytes], None]) -> None:
        """Hand each message on, until the other process has gone."""
        with suppress(EOFError, OSError):
            while True:
                number, kind = self._connection.recv()
                handle(number, kind, self._connection.recv_bytes())


class ModelProcess:
    """The server's side."""

    def __init__(self) -> None:
        # Unlike multiprocessing's, loky's processes neither fork a threaded server nor rerun a user's script.
        from loky.backend import get_context

        context = get_context("loky")
        near, far = context.Pipe()
        self.process = context.Process(target=_serve, args=[far], daemon=True)
        self.process.start()
        far.close()
        self.ended = False
        self._channel, self._numbers = Channel(near), itertools.count()
        self._inboxes: dict[int, SimpleQueue[tuple[str, bytes]]] = {}
        threading.Thread(target=self._listen, daemon=True).start()

    def run(self, task: Task[Result], stop: threading.Event, report: Report) -> Result:
        number, told_to_stop = next(self._numbers), False
        inbox = self._inboxes[number] = SimpleQueue()
        try:
            self._channel.send(number, "start", task)
            while not self.ended:
                if stop.is_set() and not told_to_stop:
                    self._channel.send(number, "stop")
                    told_to_stop = True
                try:
                    kind, pickled = inbox.get(timeout=STOP_CHECK)
                except Empty:
                    continue
                content = pickle.loads(pickled)
                if kind == "result":
                    return content
                if kind == "error":
                    raise content
                report(**content)
            raise wsgp.InputError(
                "The process that fits the models has ended, perhaps for want of memory. Try again, "
                "if need be with fewer sites or a shorter time window."
            )
        finally:
            del self._inboxes[number]
            self._channel.send(number, "stop")  # If `report` has raised an error, the task is still running.

    def _listen(self) -> None:
        def deliver(number: int, kind: str, pickled: bytes) -> None:
            if (inbox := self._inboxes.get(number)) is not None:
                inbox.put((kind, pickled))

        self._channel.receive(deliver)
        self.ended = True


def _serve(connection: Connection) -> None:
    """The second process's side. It ends when the server does, however that ends."""
    channel, stops = Channel(connection), dict[int, threading.Event]()

    def work(number: int, pickled: bytes) -> None:
        try:
            if len(stops) > 1:  # Several tasks together would outweigh the pages, so each gives way further.
                lower_priority()
            task = pickle.loads(pickled)
            result = task(stops[number], lambda **news: channel.send(number, "report", news))
            channel.send(number, "result", result)
        except Exception as error:
            channel.send(number, "error", _portable(error))
        finally:
            del stops[number]

    def obey(number: int, kind: str, pickled: bytes) -> None:
        if kind == "start":
            stops[number] = threading.Event()
            threading.Thread(target=work, args=[number, pickled], daemon=True).start()
        elif (stop := stops.get(number)) is not None:
            stop.set()

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server to act on.
    lower_priority()
    with wsgp.single_threaded():
        channel.receive(obey)
    os._exit(0)  # A usual exit would wait for the threads of any running chains.


def _portable(error: Exception) -> Exception:
    """The error with its traceback as a note, or a stand-in if it would not survive pickling."""
    where = "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(repr(error))
    error.add_note(where)
    return error
