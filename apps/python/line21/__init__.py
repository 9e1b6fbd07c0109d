"""A software receiver for NTSC line 21 (CEA-608): captions, Text and XDS from captures of analogue video.

    >>> for caption in line21.decode("tape.flac", repair=True).captions:
    ...     print(caption.start_frame, caption.text)

Each function is the line21 command of the same name, and gives its answers. A source is a path, a NumPy array of
samples, the bytes of a file, or an array of pairs. Options are the program's, with _ for -: `line_length=720`,
`lines=[21, 284]`, `no_gate=True`, `from_="tbc"`. Ctrl-C stops any call.
"""
from ._commands import batch, check, decode, fields, info, lint, merge, report, serve, synth
from ._library import version as _version
from ._receiver import Receiver
from ._values import PAIR, Caption, Error, Event, Note, Notice, Result, Status

__all__ = ["PAIR", "Caption", "Error", "Event", "Note", "Notice", "Receiver", "Result", "Status",
           "batch", "check", "decode", "fields", "info", "lint", "merge", "report", "serve", "synth"]
__version__: str = _version()
