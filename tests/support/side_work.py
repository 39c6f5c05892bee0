"""Work for a side process, which must be able to import it."""

import os

from myoface.core.base.errors import MyofaceError


def refuse(progress):
    raise MyofaceError("no face", "a.obj", 3)


def spin(progress):
    progress(0.5, "Spinning")
    while True:
        pass


def name_worker(number, progress):
    if number < 0:
        refuse(progress)
    return number, os.getpid()
