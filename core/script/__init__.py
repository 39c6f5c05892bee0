"""APML, FML-APML, channel markup and plain text, read into one `Script`."""

from .reading import parse_script, read_script
from .script import Script

__all__ = ["Script", "parse_script", "read_script"]
