import os
import sys
from concurrent.futures import Future

import pytest

from myoface.cli.batch import running
from myoface.cli.batch.baker import Baker
from myoface.cli.batch.messages import Failure
from myoface.cli.main import run
from myoface.core.base.errors import MyofaceError


class InlineCrew:
    """One worker, in this process. A real one takes seconds to start."""

    def __init__(self, scratch, baked):
        self.scratch, self.baked, self.baker = scratch, baked, None

    def count_places(self):
        return 1

    def submit(self, task):
        self.baker = self.baker or Baker(task.setup, self.scratch)
        self.baked.append(task.shot.name)
        future = Future()
        try:
            future.set_result(self.baker.bake(task.shot))
        except MyofaceError as error:
            future.set_result(Failure(str(error)))
        return future

    def collect(self, future):
        return future.result()

    def close(self):
        pass


@pytest.fixture
def batch(tmp_path, tmp_path_factory, monkeypatch, built_in_file):
    """Runs a batch in this process, in an empty folder. Gives its status and the shots it baked."""
    monkeypatch.chdir(tmp_path)

    def run_inline(*words, rig=built_in_file):
        baked = []
        crew = InlineCrew(tmp_path_factory.mktemp("worker"), baked)
        with monkeypatch.context() as patch:
            patch.setattr(running, "_hire_crew", lambda _: crew)
            return run(["batch", *map(str, words), "--rig", str(rig)]), baked

    return run_inline


@pytest.fixture
def start(tmp_path):
    """Starts a Python module as a process in the test's folder, and ends it afterwards."""
    import psutil

    started = []

    def start_module(*words, **options):
        command = [sys.executable, "-m", *map(str, words)]
        options.setdefault("env", os.environ | {"TMPDIR": str(tmp_path)})
        started.append(psutil.Popen(command, cwd=tmp_path, text=True, **options))
        return started[-1]

    yield start_module
    for process in started:
        if process.poll() is None:
            for each in (*process.children(recursive=True), process):
                each.kill()
        process.communicate()
