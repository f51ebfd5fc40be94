"""A program that uses Ebullio keeps its own options, log and settings."""

import logging
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import ebullio
from ebullio._base import blas
from ebullio._base.host import ignoring_warnings

PROGRAM = """
import io, logging, os, signal, sys
import numpy as np

def state():
    handlers = [signal.getsignal(one) for one in signal.valid_signals()]
    logs = logging.root.level, logging.root.handlers[:], logging.getLogger("fipy").level
    return dict(os.environ), sys.argv[:], np.geterr(), handlers, logs

os.environ.pop("KMP_DUPLICATE_LIB_OK", None)
os.environ["MADE_UP"] = "not-for-the-log"
logging.basicConfig(level=logging.DEBUG, stream=(log := io.StringIO()))
before = state()
import ebullio
cooling = {"kind": "fixed", "h_w_m2k": 10}
ebullio.simulate(ebullio.Case(cell={"preset": "lg-m50"}, load={"steps": ["Rest for 1 s"]}, cooling=cooling))
print(state() == before, "not-for-the-log" in log.getvalue(), "ERROR" in log.getvalue())
"""


def test_a_first_simulation_changes_and_tells_nothing():
    options = ["--cache-dir", "results", "--inline", "--trilinos"]
    done = subprocess.run([sys.executable, "-c", PROGRAM, *options], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("True False False\n", "")


@pytest.mark.parametrize("is_shared", [True, False])
def test_runs_that_overlap_have_one_blas_thread_and_give_the_others_back(is_shared, monkeypatch):
    setting = SimpleNamespace() if is_shared else threading.local()
    library = SimpleNamespace(
        get_num_threads=lambda: getattr(setting, "threads", 8),
        set_num_threads=lambda threads: setattr(setting, "threads", threads),
    )
    found = [(library, blas._is_shared(library))]
    monkeypatch.setattr(blas, "_libraries", lambda: found)
    second = blas.one_blas_thread()
    with ThreadPoolExecutor(1) as other:
        with blas.one_blas_thread():
            other.submit(second.__enter__).result()
            assert library.get_num_threads() == 1
        assert other.submit(library.get_num_threads).result() == 1
        other.submit(second.__exit__, None, None, None).result()
        assert (library.get_num_threads(), other.submit(library.get_num_threads).result()) == (8, 8)


def test_threads_do_not_restore_each_others_warning_filters():
    before, entered, left = warnings.filters[:], threading.Event(), threading.Event()

    def overlap():
        with ignoring_warnings():
            entered.set()
            left.wait()

    with ThreadPoolExecutor(1) as other:
        with ignoring_warnings():
            other.submit(overlap)
            entered.wait(0.1)
        left.set()
    assert warnings.filters == before


def test_reading_a_neware_file_leaves_its_librarys_log_level(tmp_path, caplog):
    pytest.importorskip("NewareNDA")
    caplog.set_level(logging.INFO, "newarenda")
    (tmp_path / "log.nda").write_bytes(b"not a log")
    with pytest.raises(ebullio.InputError, match="Neware"):
        ebullio.inspect(tmp_path / "log.nda")
    assert (logging.getLogger("newarenda").level, caplog.records) == (logging.INFO, [])
