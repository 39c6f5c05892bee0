"""The folder that a batch writes into: what is up to date there, and saving a shot whole.

A shot's report says what its other files were made from. It is removed before they change and
written after, so whenever a run is killed, no report vouches for a file that it does not describe.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...core.base.errors import MyofaceError
from ...core.exchange.livelink import holds_live_link
from ...core.script.dialogue.reading import holds_sheet
from ..reports import format_json, holds_curves
from .digests import digest_models, digest_values, list_inputs
from .messages import Result, Setup, Task
from .shots import Shot

_DRAFT = ".myoface-{}.part"


class Outputs:
    def __init__(self, folder: Path, setup: Setup, shots: Sequence[Shot]) -> None:
        """Removes the drafts that a killed run has left of these shots."""
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        if not nearest.is_dir():
            raise MyofaceError("this is a file. Give a folder to write into.", nearest)
        self._folder, self._setup = folder, setup
        shared = [value for value in vars(setup.flags).values() if isinstance(value, Path)]
        own = {path for shot in shots for path in list_inputs(shot)}
        self._inputs = set(map(_identify, [*shared, *own])) - {None}
        if drafts := set(folder.glob(_DRAFT.format("*"))):
            _remove(drafts.intersection(map(self._draft_of, shots)))

    def require_free(self, shot: Shot) -> None:
        """Refuse a shot whose files would take the place of something that a batch reads."""
        for path in self._files_of(shot):
            if _identify(path) in self._inputs or _holds_source(path):
                raise MyofaceError(
                    f"{shot.label} would be saved over this file, which is an input. "
                    "Choose another folder with -o, or rename one of the two.",
                    path,
                )

    def recall(self, task: Task) -> list[str] | None:
        """The warnings that a shot was baked with, or None if it is not up to date."""
        made, _ = self._files_of(task.shot)
        warnings, files = self._read_report(task)
        entry = files.get(self._setup.to)
        with suppress(OSError, TypeError, KeyError):
            if made.stat().st_size and entry["animation_only"] == self._setup.animation_only:
                return [*warnings, *entry["warnings"]]
        return None

    def save(self, task: Task, result: Result) -> list[str]:
        """Write a shot's file and its report, and give its warnings."""
        made, report_file = self._files_of(task.shot)
        report = dict(result.report)
        entry = {"animation_only": self._setup.animation_only, "warnings": result.export_warnings}
        # What the same inputs gave in other formats is still good.
        files = self._read_report(task)[1] | {self._setup.to: entry}
        report["batch"] = {"inputs": self._digest_inputs(task, report["warnings"]), "files": files}
        draft = self._draft_of(task.shot)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(result.content)
            report_file.unlink(missing_ok=True)
            draft.replace(made)
            draft.write_bytes(format_json(**report).encode(errors="backslashreplace"))
            draft.replace(report_file)
        except OSError as error:
            message = f"the file cannot be written: {error.strerror}. Choose another place."
            raise MyofaceError(message, made) from error
        finally:
            _remove([draft])
        return [*report["warnings"], *result.export_warnings]

    def _read_report(self, task: Task) -> tuple[list[str], dict[str, Any]]:
        """Its warnings and its files by format. There are none if it was made from other inputs."""
        with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
            report = json.loads(self._files_of(task.shot)[1].read_bytes())
            if report["batch"]["inputs"] == self._digest_inputs(task, report["warnings"]):
                return list(report["warnings"]), dict(report["batch"]["files"])
        return [], {}

    def _digest_inputs(self, task: Task, warnings: Sequence[str]) -> str:
        # A row that has only moved is the same shot, unless a warning names its line.
        line = task.shot.row.turns[0].line if task.shot.row and warnings else None
        models = digest_models(task.shot, self._setup.flags)
        return digest_values(self._setup.digests, task.digest, models, line)

    def _files_of(self, shot: Shot) -> tuple[Path, Path]:
        return self._folder / f"{shot.name}.{self._setup.to}", self._folder / f"{shot.name}.json"

    def _draft_of(self, shot: Shot) -> Path:
        """With an ending that no engine imports, and a name that the next run can find."""
        return self._folder / _DRAFT.format(digest_values(shot.name))


def _identify(path: Path) -> tuple[int, int | str] | None:
    """The same for one file under any name: through a link, or in another letter case."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    # Some network drives number no files.
    return status.st_dev, status.st_ino or os.path.normcase(path.resolve())


def _holds_source(path: Path) -> bool:
    """Sheets and Live Link takes end as curves do."""
    if path.suffix != ".csv" or _identify(path) is None or holds_curves(path):
        return False
    with suppress(MyofaceError):
        return holds_sheet(path) or holds_live_link(path)
    return False


def _remove(drafts: Iterable[Path]) -> None:
    for draft in drafts:
        with suppress(OSError):
            draft.unlink()
