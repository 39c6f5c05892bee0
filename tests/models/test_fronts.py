"""The buttons, the command and the API get a model alike, and only with leave."""

import bpy
import pytest

from myoface import api
from myoface.cli.main import run
from myoface.core.models.catalogue import kokoro_voices
from myoface.core.speech.audio import read_audio
from support.models import digest, serving

NAME = "whisper-tiny"
FILES = dict.fromkeys(("generation_config.json", "vocab.json", "model.safetensors"), b"{}")


@pytest.fixture
def site(override_preset, monkeypatch, tmp_path):
    monkeypatch.setenv("MYOFACE_MODELS", str(tmp_path / "models"))
    with serving(FILES) as site:
        rows = [
            f'"{name}" = {{ url = "{site.address}/{name}", bytes = 2, sha256 = "{digest(data)}" }}'
            for name, data in FILES.items()
        ]
        override_preset("transcribers", "\n".join([f"[models.{NAME}.files]", *rows]))
        yield site


def test_the_command_downloads_only_when_online(site, capsys):
    assert run(["models", NAME]) == 2
    assert capsys.readouterr().err.count(site.address) == len(FILES)
    assert not site.starts
    assert run(["models", NAME, "--online"]) == run(["models"]) == 0
    rows = [row.split() for row in capsys.readouterr().out.splitlines()]
    assert ["ready", "Apache-2.0", NAME] in rows
    assert ["63", "MB", "CC0", "de_DE-thorsten-medium"] in rows


def test_the_button_and_the_api_follow_blender_s_setting(site, addon):
    system = bpy.context.preferences.system
    system.use_online_access = False
    with pytest.raises(RuntimeError, match="online access is off"):
        addon.get_transcriber(model=NAME)
    with pytest.raises(api.MyofaceError, match="online access is off"):
        api.download(NAME)
    assert not site.starts
    system.use_online_access = True
    try:
        assert addon.get_transcriber(model=NAME) == {"FINISHED"}
    finally:
        system.use_online_access = False
    assert {path.name for path in (api.download(NAME) / NAME).iterdir()} == set(FILES)


def test_every_kokoro_voice_can_be_heard_before_it_is_downloaded():
    for voice in kokoro_voices().values():
        assert 1 < read_audio(voice.preview).duration_s < 6, voice.name
