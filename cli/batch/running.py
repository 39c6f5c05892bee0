"""A batch from start to end: skip what is up to date, hand out the rest, save what comes back."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from pathlib import Path
from time import sleep

from ...core.base import presets
from ...core.base.errors import MyofaceError
from ...core.base.files import require_file
from ...core.base.threads import count_cores
from ...core.models import model
from ..direction import add_direction, choose_transcriber
from .cluster import ClusterCrew
from .crews import Crew, LocalCrew
from .digests import digest_setup, digest_shot
from .messages import Failure, Outcome, Setup, Task
from .outputs import Outputs
from .shots import Shot, list_shots
from .tally import Tally, Verdict

_POLL_S = 0.5
_NO_WORKERS = "the scheduler has no workers, so the batch waits. Start some with `dask worker`."

_Numbered = tuple[int, Task]
"""With its shot's place in the list."""


def run_batch(args: argparse.Namespace) -> None:
    shots, setup = list_shots(args.folder, args.speaker), _read_setup(args)
    outputs, tally = Outputs(args.output, setup, shots), Tally([shot.label for shot in shots])
    tasks = _find_tasks(shots, setup, outputs, tally, args.force)
    try:
        with closing(_hire_crew(args)) as crew:
            for (number, task), outcome in _dispatch(tasks, crew, tally):
                tally.record(number, _settle(task, outcome, outputs, tally))
    except KeyboardInterrupt:
        tally.sum_up(args.output)
        print("Stopped. The same command carries on from here.", file=sys.stderr)
        raise
    finally:
        tally.erase()
    tally.sum_up(args.output)
    if failed := tally.failed:
        raise MyofaceError(f"{len(failed)} could not be baked: {', '.join(failed)}.", args.folder)


def _read_setup(args: argparse.Namespace) -> Setup:
    direction = argparse.ArgumentParser()
    add_direction(direction)
    flags = argparse.Namespace(**{key: vars(args)[key] for key in vars(direction.parse_args([]))})
    flags.transcriber = choose_transcriber(args)
    for path in filter(None, (args.rig, args.key_map, args.scenario)):
        require_file(path)
    environment = {
        presets.FOLDER_VARIABLE: os.environ.get(presets.FOLDER_VARIABLE, ""),
        model.FOLDER_VARIABLE: str(model.default_folder()),
    }
    return Setup(flags, args.to, args.animation_only, Path.cwd(), environment, digest_setup(flags))


def _hire_crew(args: argparse.Namespace) -> Crew:
    if args.scheduler is None:
        return LocalCrew(args.jobs or count_cores())
    return ClusterCrew(args.scheduler, args.jobs)


def _find_tasks(
    shots: Sequence[Shot], setup: Setup, outputs: Outputs, tally: Tally, force: bool
) -> Iterator[_Numbered]:
    """Those that must be baked. The others are tallied on the way."""
    for number, shot in enumerate(shots):
        try:
            outputs.require_free(shot)
        except MyofaceError as error:
            tally.record(number, Verdict(error=str(error)))
            continue
        task = Task(setup, shot, digest_shot(shot))
        if force or (warnings := outputs.recall(task)) is None:
            yield number, task
        else:
            tally.record(number, Verdict(warnings, is_skipped=True))


def _dispatch(
    tasks: Iterator[_Numbered], crew: Crew, tally: Tally
) -> Iterator[tuple[_Numbered, Outcome]]:
    """Outcomes as they come. Only a few tasks are out at once, so memory stays flat."""
    out: dict[Future[Outcome], _Numbered] = {}
    due: list[_Numbered] = []
    while True:
        if not due and (following := next(tasks, None)):
            due.append(following)
        if not (due or out):
            return
        places = crew.count_places()
        if due and len(out) < places:
            number, task = due.pop()
            out[crew.submit(task)] = number, task
            continue
        tally.note([] if places else [_NO_WORKERS])
        tally.draw()
        if not out:
            sleep(_POLL_S)
        for future in wait(out, _POLL_S, FIRST_COMPLETED).done:
            if (outcome := crew.collect(future)) is None:
                due.append(out.pop(future))
            else:
                yield out.pop(future), outcome


def _settle(task: Task, outcome: Outcome, outputs: Outputs, tally: Tally) -> Verdict:
    if isinstance(outcome, Failure):
        if outcome.is_fatal:
            raise MyofaceError(outcome.message)
        return Verdict(error=outcome.message)
    tally.note(outcome.rig_warnings)
    try:
        return Verdict(outputs.save(task, outcome))
    except MyofaceError as error:
        return Verdict(error=str(error))
