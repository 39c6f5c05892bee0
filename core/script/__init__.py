"""APML, FML-APML, channel markup and plain text, read into one `Script`."""

from .model import Script
from .reading import parse_script, read_script, timed_script

__all__ = ["Script", "parse_script", "read_script", "timed_script"]
