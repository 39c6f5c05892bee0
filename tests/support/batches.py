"""Sheets for batches, and watching their processes."""

import time

import psutil

PATIENCE_S = 240
"""Only so that a test that hangs comes to an end."""


def write_sheet(path, rows):
    lines = ["id,speaker,text", *(f"{name},Anna,{text}" for name, text in rows.items())]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def count_rows(count):
    return {f"n{number}": f"Take {number}." for number in range(count)}


def read_folder(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
