import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import ebullio
from design import lump
from ebullio._base.files import write_toml
from ebullio._studies.design import executors
from ebullio._studies.design.inputs import Inputs
from ebullio._studies.design.remote_job import RemoteJob, run_job

H = "cooling.h_w_m2k"
PATIENCE_S = 300
LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
OIL = {
    "density_kg_m3": 800,
    "expansion_1_k": 8e-4,
    "specific_heat_j_kgk": 2000,
    "conductivity_w_mk": 0.14,
    "viscosity_mpa_s": 5,
}

# A worker that cannot open anything in the private folder, as if that were on another machine.
WORKER = f"""
import asyncio, sys
from distributed import Worker

address, private, scratch = sys.argv[1:]

def guard(event, arguments):
    if event == "open" and str(arguments[0]).startswith(private):
        raise FileNotFoundError(2, "not on this machine")

async def serve():
    async with Worker(address, nthreads=1, memory_limit=0, local_directory=scratch, **{LOOPBACK}) as worker:
        await worker.finished()

sys.addaudithook(guard)
asyncio.run(serve())
"""

# No `__main__` guard, and a class that no worker can import, as in a notebook.
SCRIPT = """
import os, threadpoolctl, ebullio
from design import lump

class Telling(ebullio.Cooling):
    kind: str = "telling"
    h: float = 1

    def flux(self, wall_c, ambient_c, wall):
        if self.h == 3:
            os._exit(9)
        assert os.getpid() != PARENT and os.environ["OMP_NUM_THREADS"] == "1"
        assert all(pool["num_threads"] == 1 for pool in threadpoolctl.threadpool_info())
        return self.h * (wall_c - ambient_c)

PARENT = os.getpid()
print("started", flush=True)
case = lump.case(cooling=Telling(), sweep={"grid": {"cooling.h": [1, 2, 3, 4]}})
for row in ebullio.sweep(case, workers=2).summary["rows"]:
    print(row["error"] or row["peak_cell_c"])
"""


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """A scheduler's address, its two workers, and a folder that they cannot read."""
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    monkeypatch.setattr(executors, "_CONNECT_S", PATIENCE_S)
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", f"{PATIENCE_S}s")
    private = tmp_path.resolve() / "private"
    private.mkdir()
    scheduler = {"cls": distributed.Scheduler, "options": {"port": 0, **LOOPBACK}}
    with distributed.SpecCluster(scheduler=scheduler) as started:
        command = [sys.executable, "-c", WORKER, started.scheduler_address, str(private), str(tmp_path)]
        workers = [subprocess.Popen(command, cwd=tmp_path) for _ in range(2)]
        try:
            wait_until(lambda: len(started.scheduler.workers) == 2 or any(one.poll() for one in workers))
            assert len(started.scheduler.workers) == 2
            yield started.scheduler_address, workers, private
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_gives_the_local_table_with_no_shared_disk_and_when_a_worker_is_killed(cluster, tmp_path):
    address, workers, private = cluster
    write_toml(private / "cell.toml", lump.CELL)
    write_toml(private / "oil.toml", OIL)
    case = lump.case(
        cell={"file": str(private / "cell.toml")},
        load=lump.write_log(private / "log.csv", 6),
        cooling={"kind": "bath", "liquid_l": 0.1, "fluid": {"file": str(private / "oil.toml")}},
        sweep={"grid": {"cooling.liquid_l": [0.05, 0.1, -1], "conditions.ambient_c": [15, 25]}},
        compare=[{"name": "oil"}, {"name": "none", "cooling": {"kind": "insulated"}}],
    )
    local = ebullio.sweep(case, workers=1)
    assert local.table["error"].notna().sum() == 2
    assert ebullio.sweep(case, scheduler=address).summary == local.summary
    assert ebullio.compare(case, scheduler=address).summary == ebullio.compare(case, workers=1).summary

    class Stalling(ebullio.Cooling):
        """The first worker to reach 25 °C leaves its process id, and waits to be killed."""

        kind: str = "stalling"
        note: str

        def flux(self, wall_c, ambient_c, wall):
            if ambient_c == 25 and not Path(self.note).exists():
                Path(self.note).write_text(f"{os.getpid()}\n")
                time.sleep(PATIENCE_S)
            return 20 * (wall_c - ambient_c)

    def kill_the_stalled():
        wait_until(lambda: note.exists() and note.read_text().endswith("\n"))
        next(worker for worker in workers if worker.pid == int(note.read_text())).kill()

    note = tmp_path / "stalled"
    plan = {"grid": {"conditions.ambient_c": list(range(20, 30))}}
    case = lump.case(load=lump.write_log(private / "log.csv", 5), cooling=Stalling(note=str(note)), sweep=plan)
    killer = threading.Thread(target=kill_the_stalled, daemon=True)
    killer.start()
    remote = ebullio.sweep(case, tmp_path / "out", scheduler=address)
    killer.join()
    wait_until(lambda: any(worker.poll() == -signal.SIGKILL for worker in workers))
    assert remote.table.equals(ebullio.sweep(case, workers=1).table)
    assert list(remote.table["peak_cell_c"]) == pytest.approx([lump.peak_c(20, c, 5) for c in range(20, 30)], abs=0.05)
    assert len((tmp_path / "out" / "points.jsonl").read_text().splitlines()) == 10


@pytest.mark.parametrize("frames", ["ir", "ir/frame*.csv"])
def test_frames_and_several_logs_travel(tmp_path, frames):
    folder = tmp_path / "here"
    (folder / "ir").mkdir(parents=True)
    for index in range(3):
        picture = np.pad(np.full((50, 14), 27.0 + index), 8, constant_values=25)
        np.savetxt(folder / "ir" / f"frame{index}.csv", picture, delimiter=",")
    (folder / "probe.csv").write_text("time_s,can_c\n0,25\n300,35\n600,40\n")
    case = lump.case(
        load=lump.write_log(folder / "log.csv", 6) | {"log": [folder / "log.csv", folder / "probe.csv"]},
        sensors={"can_c": "surface"},
        camera={"frames": folder / frames, "interval_s": 100, "box_px": [8, 8, 22, 58]},
    )
    expected, needed = ebullio.simulate(case).summary, Inputs().of(case)
    sent = RemoteJob.of(case, False, needed), *(one.contents() for one in needed)
    folder.rename(tmp_path / "gone")
    found = run_job(*sent).summary
    assert (found["camera_rmse_k"], found["sensors"]) == (expected["camera_rmse_k"], expected["sensors"])


def test_local_workers_need_no_main_guard_and_a_crash_costs_only_its_own_point(tmp_path):
    (tmp_path / "study.py").write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1]), "OMP_NUM_THREADS": "4"}
    done = subprocess.run([sys.executable, tmp_path / "study.py"], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    started, *rows = done.stdout.splitlines()
    assert started == "started"
    assert "Its worker died" in rows.pop(2)
    assert list(map(float, rows)) == pytest.approx([lump.peak_c(h) for h in (1, 2, 4)], abs=0.05)


@pytest.mark.parametrize(("run_s", "moved"), [(0.01, []), (3.0, [(4, 18)]), (60.0, [(4, 19)])])
def test_by_default_the_cores_are_used_once_they_repay_their_start(monkeypatch, run_s, moved):
    class Recorded(executors.Processes):
        def run(self, jobs, count, with_series=False):
            asked.append((self._workers, count))
            yield from jobs

    class Clock:
        now_s = 0.0

        def monotonic(self):
            self.now_s += run_s
            return self.now_s

    asked = []
    monkeypatch.setattr(executors, "Processes", Recorded)
    monkeypatch.setattr(executors, "time", Clock())
    monkeypatch.setattr(executors, "attempt", lambda case, with_series: case)
    monkeypatch.setattr(executors, "_cores", lambda: 4)
    assert [index for index, _ in executors.choose_executor().run(enumerate(range(20)), 20)] == list(range(20))
    assert asked == moved


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed", reason="needs the dask extra")
    monkeypatch.setattr(executors, "_CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(ebullio.InputError, match="No Dask scheduler answers"):
            ebullio.sweep(lump.case(sweep={"grid": {H: [5]}}), scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ebullio.InputError, match=r"pip install .*\[dask\]"):
        executors.choose_executor(scheduler="unused")


@pytest.mark.parametrize(
    "options", [{"workers": 0}, {"workers": 1.5}, {"scheduler": " "}, {"workers": 2, "scheduler": ""}]
)
def test_bad_options(options):
    with pytest.raises(ebullio.InputError, match=next(iter(options))):
        executors.choose_executor(**options)


def test_a_worker_draws_no_progress_bar_over_its_study(monkeypatch, capsys):
    monkeypatch.setattr("ebullio._base.progress._QUIET_FOR_S", -1.0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert run_job(RemoteJob.of(lump.case(), False)).summary["completed"]
    assert capsys.readouterr().err == ""
