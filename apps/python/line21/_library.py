"""The functions of <line21/c.h>."""
import ctypes
from ctypes import POINTER, c_char_p, c_int, c_int64, c_size_t, c_uint, c_void_p
from pathlib import Path
from typing import Any

KEEP_PAIRS = 1
KEEP_EVENTS = 2


class CEvent(ctypes.Structure):
    _fields_ = [("type", c_char_p), ("channel", c_char_p), ("text", c_char_p), ("json", c_char_p),
                ("frame", c_int64), ("end_frame", c_int64)]


def _load() -> ctypes.CDLL:
    """The build and the installation both leave a link beside this file. Failing that, the system's is used."""
    name = "libline21.so.1"
    link = Path(__file__).with_name(name)
    try:
        return ctypes.CDLL(str(link.resolve()) if link.exists() else name)
    except OSError as error:
        raise ImportError(f"line21's library cannot be loaded ({error}); install the whole package") from error


def _declare(library: ctypes.CDLL) -> ctypes.CDLL:
    job, status = c_void_p, c_int
    signatures: dict[str, list[Any]] = {  # The result, and then the arguments.
        "version": [c_char_p],
        "status_name": [c_char_p, status],
        "job_new": [job, c_char_p],
        "job_free": [None, job],
        "job_set": [status, job, c_char_p, c_char_p],
        "job_keep": [status, job, c_uint],
        "job_add_file": [status, job, c_char_p],
        "job_add_samples": [status, job, c_void_p, c_size_t, c_char_p],
        "job_add_pairs": [status, job, c_void_p, c_size_t],
        "job_run": [status, job],
        "job_push": [status, job, c_void_p, c_size_t],
        "job_push_pairs": [status, job, c_void_p, c_size_t],
        "job_finish": [status, job],
        "job_stop": [None, job],
        "job_take_pairs": [c_size_t, job, c_void_p, c_size_t],
        "job_take_event": [POINTER(CEvent), job],
        "job_output": [c_void_p, job, POINTER(c_size_t)],
        "job_summary": [c_char_p, job],
        "job_exit_status": [c_int, job],
        "job_error": [c_char_p, job],
    }
    for name, (result, *arguments) in signatures.items():
        function = getattr(library, f"line21_{name}")
        function.restype, function.argtypes = result, arguments
    return library


c = _declare(_load())


def text_of(encoded: bytes) -> str:
    """A file's name within a message need not be UTF-8."""
    return encoded.decode(errors="backslashreplace")


def version() -> str:
    return text_of(c.line21_version())
