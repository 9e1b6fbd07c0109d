"""One job of the C interface."""
import ctypes
import json
import numbers
import os
import threading
import weakref
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import NDArray

from ._arrays import Block, as_pairs, as_samples, holds_pairs
from ._library import c, text_of
from ._values import PAIR, Caption, Error, Event, Json, Result

Path = Union[str, "os.PathLike[str]"]
Source = Union[Path, Block]


def _c_string(value: object) -> bytes:
    encoded = os.fsencode(value if isinstance(value, (str, bytes, os.PathLike)) else str(value))
    if b"\0" in encoded:
        raise Error("bad_option", f"{value!r} has a zero byte, which no name or option can; remove it")
    return encoded


def _option_values(value: object) -> list[object]:
    """A list of numbers is one value, as for `lines`. Any other list repeats the option, as for `block`."""
    if value is None:
        return []
    if isinstance(value, (str, bytes)) or not isinstance(value, Iterable):
        return [value]
    items = list(value)
    are_numbers = items and all(isinstance(item, numbers.Integral) for item in items)
    return [",".join(map(str, items))] if are_numbers else items


class Job:
    def __init__(self, command: str, options: Mapping[str, object]) -> None:
        self._handle = c.line21_job_new(command.encode())
        if not self._handle:
            raise MemoryError
        # At exit a call may still be running on its thread, and the job must outlast it.
        weakref.finalize(self, c.line21_job_free, self._handle).atexit = False
        self._lent: list[NDArray[Any]] = []  # The library reads these in place.
        self._busy = threading.Lock()
        for name, value in options.items():
            self.set(name, value)

    def set(self, name: str, value: object) -> None:
        for each in _option_values(value):
            self._check(c.line21_job_set(self._handle, _c_string(name), _c_string(each)))

    def keep(self, wanted: int) -> None:
        self._check(c.line21_job_keep(self._handle, wanted))

    def add(self, source: Source) -> None:
        if isinstance(source, (str, os.PathLike)):
            self._check(c.line21_job_add_file(self._handle, _c_string(source)))
        elif holds_pairs(source):
            pairs = as_pairs(source)
            self._check(c.line21_job_add_pairs(self._handle, pairs.ctypes.data, len(pairs)))
        else:
            samples, sample_format = as_samples(source)
            self._lent.append(samples)
            self._check(c.line21_job_add_samples(self._handle, samples.ctypes.data, samples.nbytes,
                                                 sample_format and sample_format.encode()))

    def run(self) -> None:
        self._wait_for(c.line21_job_run)

    def push_samples(self, samples: NDArray[Any]) -> None:
        self._wait_for(c.line21_job_push, samples.ctypes, samples.nbytes)

    def push_pairs(self, pairs: NDArray[np.void]) -> None:
        self._wait_for(c.line21_job_push_pairs, pairs.ctypes, len(pairs))

    def finish(self) -> None:
        self._wait_for(c.line21_job_finish)

    def take_events(self) -> list[Event]:
        events = []
        while pointer := c.line21_job_take_event(self._handle):
            event = pointer.contents
            kind = Caption if event.type == b"caption" else Event
            events.append(kind(text_of(event.type), text_of(event.channel), event.frame, event.end_frame,
                               text_of(event.text), json.loads(event.json)))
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

    def _wait_for(self, function: Callable[..., int], *arguments: object) -> None:
        """Python sees Ctrl-C only while it is not in C. So the call has a thread, and this one waits for it."""
        if not self._busy.acquire(blocking=False):
            raise Error("misuse", "another call to this is still running; use it from one thread at a time")
        statuses: list[int] = []
        done = threading.Event()

        def work() -> None:
            try:
                statuses.append(function(self._handle, *arguments))
            finally:
                self._busy.release()
                done.set()

        thread = threading.Thread(target=work, name="line21", daemon=True)
        try:
            thread.start()
            while not done.wait(0.1):  # A signal that another thread took is seen only between waits.
                pass
        except BaseException:
            c.line21_job_stop(self._handle)
            if thread.is_alive():
                done.wait()  # So that its files are whole, or gone.
            raise
        self._check(statuses[0])
