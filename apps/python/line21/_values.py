"""What a job gives."""
import enum
from dataclasses import dataclass, field
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]

#: What one field carried. `bytes` has the first byte high, as 0x9420, and `received` has them before any repair.
PAIR = np.dtype([("frame", "i8"), ("field", "u1"), ("status", "u1"), ("line", "u2"), ("bytes", "u2"),
                 ("received", "u2"), ("notes", "u4"), ("sources", "u4")])  # As line21_pair is laid out.


class Status(enum.IntEnum):
    """A pair's `status`."""
    OK = 0
    PARITY = 1
    REPAIRED = 2
    ABSENT = 3


class Note(enum.IntFlag):
    """The bits of a pair's `notes`, which are those of a pairs table."""
    NO_SYNC = 1
    SYNC_BREAK = 2
    REPEATED = 4
    DROPPED = 8
    DROPOUT = 16
    NOT_CAPTURED = 32
    INFERRED = 64
    DISPUTED = 128
    NOT_INTERLACED = 256
    AFTER_GAP = 512


@dataclass(frozen=True)
class Event:
    """A caption, a row of Text, a URL, an XDS packet, or another line of the jsonl format.

    Frame n is at n * 1001 / 30000 s. `channel` and `text` are empty for an event that has none.
    """
    type: str
    channel: str
    frame: int
    end_frame: int
    text: str
    data: Json = field(repr=False, hash=False)  #: Every key of the jsonl format.


@dataclass(frozen=True)
class Caption(Event):
    """It is shown from `start_frame`, and is gone on `end_frame`."""

    @property
    def start_frame(self) -> int:
        return self.frame

    @property
    def doubtful(self) -> bool:
        """Whether a pair was lost, repeated, disputed, damaged or mended while it was being sent."""
        return bool(self.data["doubtful"])

    @property
    def confidence(self) -> float:
        """The probability that its text is what was sent."""
        return float(self.data["confidence"])


@dataclass(frozen=True)
class Notice:
    """A warning. With `loss`, something may be missing or wrong. `field` is 1 or 2 if it concerns only that one."""
    code: str
    message: str
    loss: bool
    first_frame: int
    last_frame: int
    field: Optional[int]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    events: list[Event]
    pairs: NDArray[np.void]  #: Of dtype `PAIR`: both fields of every frame.
    info: Json  #: As from `line21.info`.
    output: bytes  #: The format that `to` asked for, unless `output` named a file for it.
    exit_status: int  #: The program's: 1 if there was no signal, or with `strict` a loss; otherwise 0.

    @property
    def captions(self) -> list[Caption]:
        """Of all channels, in the order in which they ended."""
        return [event for event in self.events if isinstance(event, Caption)]

    @property
    def notices(self) -> list[Notice]:
        return notices_in(self.info)

    def __repr__(self) -> str:
        return (f"<line21.Result: {self.info['frames']} frames, {len(self.captions)} captions, "
                f"{len(self.notices)} notices>")


def notices_in(info: Json) -> list[Notice]:
    return [Notice(each["code"], each["message"], each["loss"], each["first_frame"], each["last_frame"], each["field"])
            for each in info["notices"]]


class Error(Exception):
    """A job could not be done. The message gives the cause and the remedy.

    `code` is bad_option, cannot_read, cannot_write, bad_input, past_limit, wrong_kind, no_signal,
    different_programmes, interrupted, misuse or failed. If a decoding failed part-way, `partial` has what came before.
    """

    def __init__(self, code: str, message: str, partial: Optional[Result] = None) -> None:
        super().__init__(code, message, partial)  # So that it can be pickled, as from a pool of processes.
        self.code = code
        self.partial = partial

    def __str__(self) -> str:
        return str(self.args[1])
