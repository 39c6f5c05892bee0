"""The only code that reads or writes Blender data. Internal."""

from ..core.speech.transcoding import use_transcoder
from .decoding import write_flac

# Every front comes through here, so each takes the same recordings.
use_transcoder(write_flac)
