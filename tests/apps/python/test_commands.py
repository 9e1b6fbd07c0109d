"""The package gives the program's answers."""
import io
import json
import os
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pytest

import line21

ROWS = {"lines": [21, 284], "line_length": 720, "rate": 13.5e6}


def program(words):
    return subprocess.run(["line21", *words.split()], capture_output=True).stdout


def without_words(answer):
    """Advice is in each front end's own terms."""
    notices = [{**notice, "message": ""} for notice in answer["notices"]]
    return {**answer, "notices": notices, "warnings": [], "caveats": len(answer.get("caveats", []))}


def test_decode_gives_the_programs_events_and_pairs():
    result = line21.decode(Path("rows.raw"), repair=True, **ROWS)
    typed = "decode rows.raw --repair --lines 21,284 --line-length 720 --rate 13.5M --to "
    assert [event.data for event in result.events] == list(map(json.loads, program(typed + "jsonl").splitlines()))
    rows = [row.split("\t") for row in program(typed + "pairs").decode().splitlines() if row[0].isdigit()]
    assert [[int(row[0]), int(row[1]), int(row[2]), row[3], row[4]] for row in rows] == [
        [pair["frame"], pair["field"], pair["line"],
         "----" if pair["status"] == line21.Status.ABSENT else f"{pair['bytes']:04x}",
         line21.Status(pair["status"]).name.lower()] for pair in result.pairs]
    mended = result.pairs[result.pairs["status"] == line21.Status.REPAIRED]
    assert len(mended) > 0 and (mended["received"] != mended["bytes"]).all()
    assert "repaired" in [notice.code for notice in result.notices if notice.loss]


def test_a_caption_has_its_frames_and_text():
    first = line21.decode("tape.u8").captions[0]
    assert (first.channel, first.start_frame, first.end_frame) == ("CC1", 45, 120)
    assert (first.text, first.doubtful) == ("Good evening from the harbour.", False)


@pytest.mark.parametrize("command", ["info", "check", "fields", "lint"])
def test_answers_are_those_of_json(command):
    answer = getattr(line21, command)("reversed.s16", duration=2)
    assert without_words(answer) == without_words(json.loads(program(f"{command} reversed.s16 --duration 2 --json")))
    assert answer["notices"][0]["code"] == "fields_reversed"
    assert "fields='auto'" in answer["warnings"][0] and "--" not in " ".join(answer["warnings"])


@pytest.mark.parametrize("convert", [
    lambda a: a, bytes, bytearray, lambda a: memoryview(a.astype("u2")), lambda a: (a.astype("i2") - 128).astype("i1"),
    lambda a: a.astype("i2") * 100 - 9000, lambda a: a.astype(">u2") * 200, lambda a: a / 255,
    lambda a: a.astype("i8") << 12, lambda a: np.repeat(a, 2)[::2],
    lambda a: np.asfortranarray(a[:-(len(a) % 9) or None].reshape(-1, 9)),
])
def test_samples_of_any_type_and_layout(convert):
    samples = np.fromfile("tape.u8", np.uint8)
    expected = line21.decode("tape.u8", duration=2).pairs["bytes"]
    assert line21.decode(convert(samples), duration=2).pairs["bytes"].tolist() == expected.tolist()


def test_a_list_is_the_parts_of_one_capture():
    parts = np.array_split(np.fromfile("tape.u8", np.uint8), 3)
    assert line21.decode(parts, join=True).captions == line21.decode("tape.u8").captions


def test_complex_samples_are_iq():
    video = np.fromfile("tape.u8", np.uint8, 12_000_000)
    iq = (260.0 - video) * np.exp(0.5j * np.arange(len(video)))
    assert line21.decode(iq, rate=6e6).captions[0].text == "Good evening from the harbour."


def test_pairs_go_back_in_with_their_notes():
    pairs = line21.decode("rows.raw", infer=True, **ROWS).pairs
    assert (pairs["notes"] & line21.Note.INFERRED).any()
    assert line21.decode(pairs, to="pairs").output == line21.decode("rows.raw", infer=True, to="pairs", **ROWS).output


def test_pairs_can_be_saved():
    pairs = line21.decode("demo.script").pairs
    np.save("pairs.npy", pairs)
    assert np.array_equal(np.load("pairs.npy"), pairs)


def test_a_stated_format_must_fit_the_array():
    samples = np.fromfile("tape.u8", np.uint8)
    assert line21.decode((samples * 100.0).astype(">i2"), sample_format="s16be").captions
    with pytest.raises(line21.Error, match="does not fit"):
        line21.decode(samples.astype(float), sample_format="u8")


def test_options_take_pythons_values():
    before = set(os.listdir())
    result = line21.decode("rows.raw", lines=["21", "284"], line_length=720.0, rate=np.float32(13.5e6), start=1e-5,
                           duration=".5", output=False, repair=np.True_, block=("R", "TV-14"))
    assert result.info["frames"] == 15 and set(os.listdir()) == before
    with pytest.raises(TypeError, match="output cannot be a StringIO"):
        line21.decode("tape.u8", output=io.StringIO())


def test_pairs_written_from_the_standard():
    words = [0x8080] * 12 + [0x9420, 0x9470, 0xC849, 0x942F, 0x8080, 0x942C]  # RCL, row 15, "HI", EOC, EDM.
    pairs = np.array([(frame, 1, word) for frame, word in enumerate(words)],
                     [("frame", int), ("field", int), ("bytes", int)])
    assert [(each.start_frame, each.end_frame, each.text) for each in line21.decode(pairs).captions] == [(15, 17, "HI")]
    pairs["bytes"][0] = 0x18080
    with pytest.raises(line21.Error, match="'bytes' has values"):
        line21.decode(pairs)


def test_merge_mends_a_gap():
    whole = line21.decode("demo.script").pairs
    worn = whole.copy()
    worn["status"][60:64] = line21.Status.ABSENT
    assert line21.merge([worn, whole]).pairs["bytes"].tolist() == whole["bytes"].tolist()


def test_files_are_the_programs():
    line21.decode("tape.u8", output=["a.srt", Path("a.scc")], shift="-1")
    assert Path("a.srt").read_bytes() == program("decode tape.u8 --shift -1")
    assert Path("a.scc").read_bytes() == program("decode tape.u8 --shift -1 --to scc")
    line21.synth("demo.script", "made.u8", rate="6M", duration=5, snr=30)
    assert Path("made.u8").read_bytes() == Path("tape.u8").read_bytes()
    assert line21.report("tape.u8", "a.html")["frames"] == 150
    assert "Good evening" in Path("a.html").read_text()


def test_a_batch_is_finished_for_the_program_too():
    entries = line21.batch(["tape.u8", "missing.u8"], "out", no_gate=True, to="srt,scc")
    assert [entry["outcome"] for entry in entries] == ["done", "failed"]
    typed = "line21 decode tape.u8 --output-dir out --to srt,scc --no-gate"
    assert "1 skipped" in subprocess.run(typed.split(), capture_output=True, text=True).stderr


def test_a_name_need_not_be_utf8():
    name = os.fsdecode(b"caf\xe9.u8")
    os.symlink("tape.u8", name)
    assert line21.info(name)["frames"] == 150


@pytest.mark.parametrize("call, code, words", [
    (lambda: line21.decode("missing.u8"), "cannot_read", "missing.u8: cannot be opened"),
    (lambda: line21.decode(b""), "bad_input", "empty"),
    (lambda: line21.decode(np.zeros(300_000, np.int16)), "no_signal", "give sample_format or lines"),
    (lambda: line21.decode("tape.u8", line_length=720), "bad_option", "such as lines='21,284'"),
    (lambda: line21.decode("tape.u8", rate=28.6), "bad_option", "give 28.6M"),
    (lambda: line21.decode("tape.u8", repair="perhaps"), "bad_option", "true or false"),
    (lambda: line21.decode("tape.u8", output="tape.u8", to="srt"), "bad_option", "is the input"),
    (lambda: line21.decode("tape.u8\0.srt"), "bad_option", "zero byte"),
    (lambda: line21.decode("tape.u8", output_dir="out"), "bad_option", "batch()"),
    (lambda: line21.fields("tape.u8", repair=True), "bad_option", "no option 'repair'"),
    (lambda: line21.decode("tape.u8", output=True), "bad_option", "needs a value"),
    (lambda: line21.merge(["demo.script", "missing.scc"]), "cannot_read", "missing.scc"),
    (lambda: line21.merge([]), "bad_option", "no input"),
    (lambda: line21.report("tape.u8", "a.html", rate="1M"), "wrong_kind", "too low"),
    (lambda: line21.check("demo.script"), "wrong_kind", "no waveform"),
    (lambda: line21.serve("demo.script", "demo.script"), "cannot_read", "serial port"),
])
def test_errors_have_a_code_and_name_no_flag(call, code, words):
    with pytest.raises(line21.Error) as raised:
        call()
    error = pickle.loads(pickle.dumps(raised.value))
    assert error.code == code
    assert words in str(error) and "--" not in str(error)
