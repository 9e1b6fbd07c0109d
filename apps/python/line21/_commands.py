"""The program's commands."""
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path as FilePath
from typing import Union

import numpy as np

from ._job import Job, Path, Source
from ._values import Error, Json, Result

Parts = Union[Source, list[Source], tuple[Source, ...]]


def _run(command: str, sources: Iterable[Source], options: Mapping[str, object]) -> Job:
    if isinstance(sources, (str, bytes, os.PathLike, np.ndarray)):
        raise TypeError("line21 takes a list of inputs here; put this one in brackets")
    job = Job(command, options)
    for source in sources:
        job.add(source)
    job.run()
    return job


def _parts(source: Parts) -> list[Source]:
    """A list is the parts of one capture, for `join=True`."""
    return list(source) if isinstance(source, (list, tuple)) else [source]


def _result(command: str, sources: Iterable[Source], options: Mapping[str, object]) -> Result:
    if options.get("output_dir") is not None:
        raise Error("bad_option", "output_dir makes a batch, which has no one result; use batch()")
    result = _run(command, sources, options).result()
    assert result is not None  # Only a batch has none.
    return result


def _answer(command: str, source: Parts, options: Mapping[str, object]) -> Json:
    answer: Json = json.loads(_run(command, _parts(source), {**options, "json": True}).output())
    return answer


def decode(source: Parts, **options: object) -> Result:
    """The captions, Text, XDS and pairs of a capture. `output="tape.srt"` also writes a file, or a list of them."""
    return _result("decode", _parts(source), options)


def merge(sources: Iterable[Source], **options: object) -> Result:
    """Decodes several captures of one programme as one, on the frames of the first, which should be the best."""
    return _result("merge", sources, options)


def info(source: Parts, **options: object) -> Json:
    """What a file is, and which services and programmes it carries."""
    return _answer("info", source, options)


def check(source: Parts, **options: object) -> Json:
    """Measures the waveform against Table 2 of CTA-608-E. `profile` is "decoder" or "encoder"."""
    return _answer("check", source, options)


def fields(source: Parts, **options: object) -> Json:
    """Whether the fields are reversed, and where."""
    return _answer("fields", source, options)


def lint(source: Parts, **options: object) -> Json:
    """Whether the bytes keep the rules for their sender."""
    return _answer("lint", source, options)


def report(source: Parts, output: Path, **options: object) -> Json:
    """Writes all that is known of a capture as one HTML page, and gives its `info`.

    For an input that is not video it writes the page, and then raises.
    """
    return _result("report", _parts(source), {**options, "output": output}).info


def synth(source: Parts, output: Path, **options: object) -> Json:
    """Makes a capture from pairs or a caption script. Gives the `info` of what was sent."""
    return _result("synth", _parts(source), {**options, "output": output}).info


def serve(source: Parts, port: Path, **options: object) -> Json:
    """Feeds the pairs to a video encoder over SMPTE 333M. Gives the `info` of what was sent."""
    return _result("serve", _parts(source), {**options, "port": port}).info


def batch(paths: Iterable[Path], output_dir: Path, **options: object) -> list[Json]:
    """Decodes each file into a folder, but for those that are finished there.

    Gives the folder's manifest, with an entry for every input that it has ever had. An input that fails raises
    nothing: its `outcome` says so.
    """
    if not os.fspath(output_dir):
        raise Error("bad_option", "output_dir is empty; name a folder, or '.' for this one")
    _run("decode", paths, {**options, "output_dir": output_dir})
    lines = (FilePath(os.fsdecode(output_dir)) / "manifest.jsonl").read_bytes().splitlines(keepends=True)
    # Another batch may be appending to it. The last whole line for a path is the one that counts.
    entries = (json.loads(line) for line in lines if line.strip() and line.endswith(b"\n"))
    return list({entry["path"]: entry for entry in entries}.values())
