"""Record previews/, by which a voice is heard before it is downloaded.

`python -m myoface.tools.previews` records each voice that is downloaded and has none yet.
"""

import soundfile

from ..core.models.catalogue import PREVIEWS_FOLDER, offered_voices
from ..core.models.model import default_folder
from ..core.speech.resampling import resample
from ..core.speech.tts.sample import say_sample

_RATE_HZ = 24_000
_COMPRESSION = 0.93
"""About 24 kbit/s."""


def main() -> None:
    for voice in offered_voices():
        if not voice.preview and voice.model.is_in(default_folder()):
            samples = resample(say_sample(voice, default_folder()), _RATE_HZ).samples
            path = PREVIEWS_FOLDER / f"{voice.name}.ogg"
            soundfile.write(path, samples, _RATE_HZ, "OPUS", compression_level=_COMPRESSION)


if __name__ == "__main__":
    main()
