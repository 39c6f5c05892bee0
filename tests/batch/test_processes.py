"""A batch's real workers: on this machine, and on a Dask scheduler that listens on loopback."""

import json
import os
import signal
import socket
import sys
from pathlib import Path
from subprocess import DEVNULL, PIPE

import pytest

from myoface.cli.batch import cluster
from myoface.cli.main import run
from support.batches import PATIENCE_S, count_rows, has_ended, read_folder, wait_for, write_sheet

CSV = ("--to", "csv")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
CRASH_ON_POISON = """
import os, sys
if "myoface.cli.batch.worker" in sys.orig_argv:
    sys.addaudithook(lambda kind, args: kind == "open" and "poison" in str(args[0]) and os._exit(9))
"""


@pytest.fixture(autouse=True)
def _compile_once(tmp_path_factory, monkeypatch):
    """Where Python keeps no bytecode, compiling is most of what a new process does."""
    if sys.dont_write_bytecode:
        monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path_factory.getbasetemp() / "bytecode"))


def test_a_crash_costs_its_line_alone(batch, built_in_file, tmp_path, monkeypatch, capsys):
    (tmp_path / "sitecustomize.py").write_text(CRASH_ON_POISON)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    (tmp_path / "lines").mkdir()
    for name in ("a-poison", "b"):
        (tmp_path / "lines" / f"{name}.txt").write_text("Me.")
    assert run(["batch", "lines", "-o", "out", *CSV, "--jobs=1", f"--rig={built_in_file}"]) == 2
    assert "a-poison.txt ended its worker 2 times (status 9" in capsys.readouterr().err
    assert sorted(read_folder(tmp_path / "out")) == ["b.csv", "b.json"]


@pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")
def test_ctrl_c_leaves_no_worker_and_the_batch_carries_on(batch, start, built_in_file, tmp_path):
    write_sheet(tmp_path / "lines.csv", count_rows(500))
    words = ("lines.csv", "-o", "out", *CSV)
    process = start(
        *("myoface", "batch", *words, "--jobs=1", f"--rig={built_in_file}"),
        stdout=PIPE,
        stderr=PIPE,
        start_new_session=True,
        # A shell has its background jobs ignore Ctrl-C, and their children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert process.stdout.readline() == "[1/500] n0\n"
    (worker,) = process.children()
    os.killpg(process.pid, signal.SIGINT)  # As a terminal sends it.
    _, message = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 130
    assert message == "Stopped. The same command carries on from here.\n"
    assert has_ended(worker) and not list(tmp_path.glob("myoface-*"))
    write_sheet(tmp_path / "lines.csv", {"n0": "Take 0.", "last": "Me."})
    assert batch(*words) == (0, ["last"])


def test_a_cluster_that_loses_a_worker_gives_every_line_as_one_process_does(
    batch, start, built_in_file, tmp_path
):
    rows, found = count_rows(24), tmp_path / "scheduler.json"
    write_sheet(tmp_path / "lines.csv", rows)
    start("dask", "scheduler", *LOOPBACK, "--port=0", f"--scheduler-file={found}", stderr=DEVNULL)
    address = json.loads(wait_for(lambda: found.exists() and found.read_text()))["address"]
    workers = [
        start("dask", "worker", address, *LOOPBACK, "--no-nanny", threads, stderr=DEVNULL)
        for threads in ("--nthreads=1", "--nthreads=2")
    ]
    process = start(
        *("myoface", "batch", "lines.csv", "-o", "far", *CSV),
        *(f"--scheduler={address}", f"--rig={built_in_file}"),
        stdout=PIPE,
    )
    # It has a process of ours only once it has been given a line.
    (orphan,) = wait_for(workers[0].children)
    wait_for(lambda: "myoface.cli.batch.worker" in orphan.cmdline())
    scratch = orphan.cmdline()[-1]
    workers[0].kill()
    assert process.communicate(timeout=PATIENCE_S)[0].endswith("Baked 24 of 24 into far.\n")
    wait_for(lambda: has_ended(orphan))
    assert not Path(scratch).exists()

    write_sheet(tmp_path / "lines.csv", dict(reversed(rows.items())))
    assert batch("lines.csv", "-o", "near", *CSV)[0] == 0
    assert read_folder(tmp_path / "far") == read_folder(tmp_path / "near")


@pytest.mark.parametrize(("has_dask", "remedy"), [(True, "`dask scheduler`"), (False, "[cluster]")])
def test_with_no_dask_or_no_scheduler_the_remedy_is_named(
    has_dask, remedy, tmp_path, monkeypatch, capsys
):
    sheet = write_sheet(tmp_path / "lines.csv", count_rows(1))
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.2)
    if not has_dask:
        monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert run(["batch", str(sheet), "-o", str(tmp_path / "out"), "--scheduler", address]) == 2
    message = capsys.readouterr().err
    assert remedy in message and message.count("\n") == 1
    assert not (tmp_path / "out").exists()
