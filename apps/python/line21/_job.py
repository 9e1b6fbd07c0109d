"""One job of the C interface."""
import _thread
import ctypes
import json
import os
import threading
import time
import weakref
from collections.abc import Callable, Mapping
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import NDArray

from ._arrays import Block, as_pairs, as_samples, holds_pairs
from ._library import c, text_of
from ._options import c_string, option_values
from ._values import PAIR, Caption, Error, Event, Json, Result

Path = Union[str, "os.PathLike[str]"]
Source = Union[Path, Block]


# Python sees Ctrl-C only between calls to C, so no push is longer than this. It is a few frames of video.
_PUSH_BYTES = 1 << 20


def _free(handle: int, in_use: threading.Lock) -> None:
    """At exit a call may still be running on its thread, and the job must then outlast it."""
    if in_use.acquire(blocking=False):
        c.line21_job_free(handle)


class Job:
    def __init__(self, command: str, options: Mapping[str, object]) -> None:
        self._handle = c.line21_job_new(command.encode())
        if not self._handle:
            raise MemoryError
        self._in_use = threading.Lock()
        weakref.finalize(self, _free, self._handle, self._in_use)
        self._lent: list[NDArray[Any]] = []  # The library reads these in place.
        self._events: list[Event] = []  # Taken from the library, and not yet handed on.
        self.stated_format = options.get("sample_format")
        for name, value in options.items():
            self.set(name, value)

    def set(self, name: str, value: object) -> None:
        for each in option_values(name, value):
            self._check(c.line21_job_set(self._handle, c_string(name), each))

    def keep(self, wanted: int) -> None:
        self._check(c.line21_job_keep(self._handle, wanted))

    def add(self, source: Source) -> None:
        if isinstance(source, (str, os.PathLike)):
            self._check(c.line21_job_add_file(self._handle, c_string(source)))
        elif holds_pairs(source):
            pairs = as_pairs(source)
            self._check(c.line21_job_add_pairs(self._handle, pairs.ctypes.data, len(pairs)))
        else:
            samples, sample_format = as_samples(source, self.stated_format)
            self._lent.append(samples)
            self._check(c.line21_job_add_samples(self._handle, samples.ctypes.data, samples.nbytes,
                                                 sample_format and sample_format.encode()))

    def run(self) -> None:
        self._wait_for(c.line21_job_run)

    def push(self, block: NDArray[Any]) -> None:
        """`block` is from `as_samples` or `as_pairs`."""
        function = c.line21_job_push_pairs if holds_pairs(block) else c.line21_job_push
        items = block if holds_pairs(block) else block.reshape(-1).view(np.uint8)
        step = _PUSH_BYTES // items.itemsize
        with self._in_use:
            for at in range(0, len(items), step):
                part = items[at:at + step]
                self._check(function(self._handle, part.ctypes.data, len(part)))

    def finish(self) -> None:
        self._wait_for(c.line21_job_finish)

    def take_events(self) -> list[Event]:
        while pointer := c.line21_job_take_event(self._handle):
            event = pointer.contents
            kind = Caption if event.type == b"caption" else Event
            self._events.append(kind(text_of(event.type), text_of(event.channel), event.frame, event.end_frame,
                                     text_of(event.text), json.loads(event.json)))
        events, self._events = self._events, []
        return events

    def take_pairs(self) -> NDArray[np.void]:
        pairs = np.zeros(4096, PAIR)
        count = 0
        while taken := c.line21_job_take_pairs(self._handle, pairs[count:].ctypes.data, len(pairs) - count):
            count += taken
            if count == len(pairs):
                pairs.resize(2 * count, refcheck=False)
        pairs.resize(count, refcheck=False)
        return pairs

    def output(self) -> bytes:
        size = ctypes.c_size_t()
        start = c.line21_job_output(self._handle, ctypes.byref(size))
        return ctypes.string_at(start, size.value)

    def summary(self) -> Optional[Json]:
        text = c.line21_job_summary(self._handle)
        return json.loads(text) if text else None

    def result(self) -> Optional[Result]:
        info = self.summary()
        if info is None:
            return None
        return Result(self.take_events(), self.take_pairs(), info, self.output(),
                      c.line21_job_exit_status(self._handle))

    def _check(self, status: int) -> None:
        if status != 0:
            code = text_of(c.line21_status_name(status))
            partial = None if code == "misuse" else self.result()
            raise Error(code, text_of(c.line21_job_error(self._handle)), partial)

    def _wait_for(self, function: Callable[[int], int]) -> None:
        """Runs a long call on a thread, so that this one can see Ctrl-C and stop it.

        A bare thread and lock, because the classes of `threading` can be left broken by KeyboardInterrupt.
        """
        statuses: list[int] = []
        done = threading.Lock()
        done.acquire()

        def work() -> None:
            with self._in_use:
                statuses.append(function(self._handle))
            done.release()

        started = False
        try:
            started = _thread.start_new_thread(work, ()) != 0
            while not done.acquire(timeout=0.1):  # A signal that another thread took is seen only between waits.
                pass
        except BaseException:
            c.line21_job_stop(self._handle)
            while started and not statuses:  # Until its files are whole, or gone.
                time.sleep(0.01)
            raise
        self._check(statuses[0])
