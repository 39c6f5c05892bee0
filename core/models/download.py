"""The one way that a model is fetched. A file gets its name only once its hash is right."""

from __future__ import annotations

import http.client
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from pathlib import Path
from typing import BinaryIO

from ..base.errors import MyofaceError
from ..base.progress import Progress, silent
from .model import Model, PinnedFile

_TIMEOUT_S = 20
_BLOCK_BYTES = 2**18
_ATTEMPTS = 4
_WAIT_S = 0.2


class _TransferError(Exception):
    """Says why a file did not arrive."""


def require_model(
    model: Model, folder: Path | None, online: bool, progress: Progress = silent
) -> Path:
    """The folder, once it holds the whole model. What is missing or damaged is fetched, if allowed.

    A download that is cut or cancelled goes on from where it stopped.
    """
    if folder is None:
        raise MyofaceError(f"there is no folder to keep {model.name} in. Choose one.")
    try:
        if wanted := [file for file in model.files if not file.matches(folder / file.place)]:
            if not online:
                raise _offline(model, wanted, folder)
            with _taking_turns(folder, progress):
                _fetch_files(model, folder, progress)
    except _TransferError as error:
        raise MyofaceError(
            f"{model.name} could not be downloaded: {error}. Try again, or by hand save "
            f"{'; '.join(model.by_hand(folder))}"
        ) from error
    except OSError as error:
        raise MyofaceError(
            f"{model.name} cannot be kept here: {error.strerror}. It needs {model.size_mb} MB. "
            "Make room, or choose another folder for models.",
            folder,
        ) from error
    return folder


def _offline(model: Model, wanted: list[PinnedFile], folder: Path) -> MyofaceError:
    damaged = [file.place for file in wanted if (folder / file.place).exists()]
    state = f"has a damaged {damaged[0]}" if damaged else "is not downloaded"
    return MyofaceError(
        f"{model.name} {state}, and online access is off. Allow it (--online, or in Blender's "
        f"Preferences > System) to fetch {model.size_mb} MB once, or by hand save "
        f"{'; '.join(model.by_hand(folder))}"
    )


def _fetch_files(model: Model, folder: Path, progress: Progress) -> None:
    total, done = sum(file.size_bytes for file in model.files), 0

    def report(received: int) -> None:
        so_far = done + received
        progress(so_far / total, f"Downloading: {so_far / 1e6:.0f} of {model.size_mb} MB")

    for file in model.files:
        if not file.matches(folder / file.place):
            _fetch(file, folder / file.place, report)
        done += file.size_bytes


def _fetch(file: PinnedFile, path: Path, report: Callable[[int], None]) -> None:
    # Beside its place, and not in a temporary folder, whose permissions it would keep on Windows.
    part = path.with_name(f"{path.name}.part")
    path.parent.mkdir(parents=True, exist_ok=True)
    for attempts_left in reversed(range(_ATTEMPTS)):
        before = _size(part)
        try:
            if before < file.size_bytes:
                _append(file, part, report)
        except _TransferError:
            if _size(part) == before or not attempts_left:
                raise
            continue
        if file.matches(part):
            part.replace(path)
            return
        part.unlink()
        if not before:  # Else the fault may lie in what was there already.
            break
    raise _TransferError(f"{path.name} arrived with the wrong hash, and was thrown away")


def _append(file: PinnedFile, part: Path, report: Callable[[int], None]) -> None:
    """Add the rest of a file to what has arrived of it."""
    report(_size(part))
    with _request(file, _size(part)) as response:
        # A server that cannot resume sends it all again.
        start = _size(part) if response.status == HTTPStatus.PARTIAL_CONTENT else 0
        if response.length not in (None, file.size_bytes - start):
            raise _TransferError("the server sent another file, perhaps a sign-in page")
        with part.open("ab" if start else "wb") as stream:
            while missing := file.size_bytes - stream.tell():
                stream.write(_read(response, min(missing, _BLOCK_BYTES)))
                report(stream.tell())


def _request(file: PinnedFile, start: int) -> http.client.HTTPResponse:
    headers = {"User-Agent": "Myoface"} | ({"Range": f"bytes={start}-"} if start else {})
    try:
        request = urllib.request.Request(file.url, headers=headers)
        return urllib.request.urlopen(request, timeout=_TIMEOUT_S)
    except urllib.error.HTTPError as error:
        raise _TransferError(f"the server answered {error.code}") from error
    except (OSError, http.client.HTTPException) as error:
        reason = getattr(error, "reason", error)
        raise _TransferError(f"the server cannot be reached ({reason})") from error


def _read(response: http.client.HTTPResponse, most_bytes: int) -> bytes:
    """Whatever has arrived, so that a slow line still shows progress and can be cancelled."""
    try:
        if block := response.read1(most_bytes):
            return block
    except (OSError, http.client.HTTPException) as error:
        raise _TransferError(f"the connection broke off ({error})") from error
    raise _TransferError("the connection broke off")


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


@contextmanager
def _taking_turns(folder: Path, progress: Progress) -> Iterator[None]:
    """A batch's workers may want the same file at once. The system frees a dead one's lock."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".lock").open("ab") as lock:
        while not _try_to_lock(lock):
            progress(0.0, "Waiting for another download")
            time.sleep(_WAIT_S)
        yield


def _try_to_lock(file: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # Some network drives have no locks. The hash still guards the result.
        pass
    return True
