"""Receiver, threads and Ctrl-C."""
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import line21


def test_blocks_give_what_the_file_does_as_they_come():
    whole = line21.decode("reversed.s16", fields="swap")
    receiver = line21.Receiver(fields="swap", keep_pairs=True)
    early = [event for block in np.array_split(np.fromfile("reversed.s16", np.int16), 37)
             for event in receiver.push(block)]
    assert early and early + receiver.finish() == whole.events
    assert np.array_equal(receiver.take_pairs(), whole.pairs)
    assert receiver.notices == whole.notices


def test_a_receiver_refuses_misuse():
    receiver = line21.Receiver(duration=1)
    samples = np.fromfile("tape.u8", np.uint8)
    receiver.push(samples)
    for call in (lambda: receiver.push(samples.astype(np.int16)), lambda: receiver.push(np.zeros(1, line21.PAIR))):
        with pytest.raises(line21.Error) as raised:
            call()
        assert raised.value.code == "misuse"
    receiver.finish()
    assert receiver.info["frames"] == 30
    assert len(receiver.take_pairs()) == 0
    with pytest.raises(line21.Error, match="has finished"):
        receiver.push(samples)


def test_a_receiver_that_is_interrupted_keeps_the_old_file_until_it_is_finished(folder):
    class Interrupt(BaseException):
        pass

    def interrupt(*_):
        raise Interrupt

    (folder / "a.pairs").write_text("the work of an afternoon\n")
    rows = np.tile(np.fromfile("rows.raw", np.uint8), 20)
    receiver = line21.Receiver(output="a.pairs", lines=[21, 284], line_length=720, rate=13.5e6)
    receiver.push(rows)
    before = signal.signal(signal.SIGALRM, interrupt)
    with pytest.raises(Interrupt):
        signal.setitimer(signal.ITIMER_REAL, 0.02)
        while True:
            receiver.push(rows)
    signal.signal(signal.SIGALRM, before)
    assert (folder / "a.pairs").read_text() == "the work of an afternoon\n"
    os.mkdir("elsewhere")
    os.chdir("elsewhere")
    receiver.finish()
    assert len(line21.decode(folder / "a.pairs").pairs) == 2 * receiver.info["frames"] >= len(rows) // 720


def test_a_receiver_that_is_left_open_leaves_no_file():
    before = set(os.listdir())
    script = "import line21; r = line21.Receiver(output='a.srt'); r.push(open('tape.u8', 'rb').read())"
    subprocess.run([sys.executable, "-B", "-c", script], check=True)
    assert set(os.listdir()) == before


def test_jobs_run_side_by_side():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(line21.decode, ["tape.u8"] * 8))
    assert all(result.events == results[0].events and result.captions for result in results)


@pytest.mark.parametrize("call", ["decode('live', output='a.srt')", "check('live')", "report('live', 'a.html')"])
def test_ctrl_c_stops_a_call_that_is_waiting(call):
    os.mkfifo("live")
    before = set(os.listdir())
    script = f"""import line21, signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job begins with it ignored.
try: line21.{call}
except KeyboardInterrupt: print("stopped")"""
    with subprocess.Popen([sys.executable, "-B", "-c", script], stdout=subprocess.PIPE, text=True) as child:
        with open("live", "wb"):  # It opens only once the library has.
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == "stopped\n"
    assert set(os.listdir()) == before
