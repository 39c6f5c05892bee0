"""Write presets/piper_voices.toml from the index at the address in presets/voices.toml.

Run `python3 tools/pin_voices.py` after pointing that address at a later commit.
"""

import json
import tomllib
import urllib.request
from pathlib import Path

_PRESETS = Path(__file__).resolve().parents[1] / "presets"
_HEADER = """\
# Every voice in Piper's own index, voices.json. tools/pin_voices.py writes this.
format = 1

# The size in bytes and the MD5 of <name>.onnx, then of <name>.onnx.json.
[voices]
"""


def main() -> None:
    address = tomllib.loads((_PRESETS / "voices.toml").read_text(encoding="utf-8"))["address"]
    with urllib.request.urlopen(f"{address}/voices.json", timeout=60) as response:
        index = json.load(response)
    rows = []
    for name, voice in sorted(index.items()):
        files = {Path(path).name: file for path, file in voice["files"].items()}
        pair = files[f"{name}.onnx"], files[f"{name}.onnx.json"]
        pins = [file[key] for file in pair for key in ("size_bytes", "md5_digest")]
        rows.append(f'"{name}" = {json.dumps(pins)}\n')
    (_PRESETS / "piper_voices.toml").write_text(_HEADER + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    main()
