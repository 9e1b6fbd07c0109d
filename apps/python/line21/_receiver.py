"""Decoding of a stream as it comes."""
from typing import Optional

import numpy as np
from numpy.typing import NDArray

from ._arrays import Block, as_pairs, as_samples, holds_pairs
from ._job import Job
from ._library import KEEP_EVENTS, KEEP_PAIRS
from ._values import Error, Event, Json, Notice, notices_in


class Receiver:
    """Takes a capture in blocks of any size, with the options of `decode`.

    With `keep_pairs`, the pairs are kept until `take_pairs` is called. Otherwise its memory does not grow.
    """

    def __init__(self, *, keep_pairs: bool = False, **options: object) -> None:
        self._job = Job("decode", options)
        self._job.keep(KEEP_EVENTS | (KEEP_PAIRS if keep_pairs else 0))
        self._dtype: Optional[np.dtype[np.generic]] = None

    def push(self, block: Block) -> list[Event]:
        """Takes the next samples or pairs, and gives the events that they completed.

        Ctrl-C leaves the rest of the block unread. `finish` may still be called, for all that came before.
        """
        if holds_pairs(block):
            self._job.push(as_pairs(block))
            return self._job.take_events()
        samples, sample_format = as_samples(block, self._job.stated_format)
        if samples.size == 0:
            return []
        if self._dtype is None:
            self._dtype = samples.dtype
            if sample_format and self._job.stated_format is None:
                self._job.set("sample_format", sample_format)
        if samples.dtype != self._dtype:
            raise Error("misuse", f"this block is {samples.dtype} and the first was {self._dtype}; convert it")
        self._job.push(samples)
        return self._job.take_events()

    def finish(self) -> list[Event]:
        """Ends the capture, and gives the events that remain."""
        self._job.finish()
        return self._job.take_events()

    def take_pairs(self) -> NDArray[np.void]:
        """Those that have come since the last call."""
        return self._job.take_pairs()

    @property
    def output(self) -> bytes:
        """All that has been made so far of the format that `to` asked for."""
        return self._job.output()

    @property
    def info(self) -> Json:
        """After `finish`: as from `line21.info`."""
        info = self._job.summary()
        if info is None:
            raise Error("misuse", "there is no summary until finish() has returned")
        return info

    @property
    def notices(self) -> list[Notice]:
        """After `finish`."""
        return notices_in(self.info)
