"""Choosing a device. A stand-in for Cycles' list of cards plays the machines that have them."""

from types import SimpleNamespace

import pytest

from myoface.cli.main import run
from myoface.core.base.errors import MyofaceError
from myoface.scene.render import devices, render

pytestmark = pytest.mark.blender


@pytest.fixture
def machine(monkeypatch):
    def fit_cards(preferred="NONE", **cards):
        def list_for(backend):
            found = [(name, backend) for name in cards.get(backend, ())]
            return [SimpleNamespace(name=n, type=t, use=True) for n, t in [*found, ("Xeon", "CPU")]]

        preferences = SimpleNamespace(compute_device_type=preferred, get_devices_for_type=list_for)
        monkeypatch.setattr(devices, "_cycles_preferences", lambda: preferences)
        return preferences

    return fit_cards


def test_auto_takes_the_best_backend_unless_the_user_prefers_another(machine):
    machine(CUDA=["RTX"], OPTIX=["RTX"])
    assert str(devices.choose_device("auto")) == "RTX (OPTIX)"
    assert str(devices.choose_device("cpu")) == "the processor"
    machine("CUDA", CUDA=["RTX"], OPTIX=["RTX"])
    assert str(devices.choose_device("gpu")) == "RTX (CUDA)"


def test_with_no_card_auto_takes_the_processor_and_gpu_is_refused(machine):
    machine()
    assert devices.choose_device("auto") == devices.Device()
    with pytest.raises(MyofaceError, match="no graphics card"):
        devices.choose_device("gpu")


def test_the_scene_and_the_preferences_are_put_back(machine, blank_scene):
    preferences = machine(HIP=["Radeon"])
    with devices.hold_device(blank_scene, devices.choose_device("auto")):
        assert (blank_scene.cycles.device, preferences.compute_device_type) == ("GPU", "HIP")
    assert (blank_scene.cycles.device, preferences.compute_device_type) == ("CPU", "NONE")


def test_a_card_that_fails_hands_over_to_the_processor(
    machine, built_in_file, tmp_path, monkeypatch, capsys
):
    def run_out_of_memory(scene, *more, **options):
        if scene.cycles.device == "GPU":
            raise render.RenderError("Out of memory.")
        real(scene, *more, **options)

    real = render._run
    monkeypatch.setattr(render, "_run", run_out_of_memory)
    machine(CUDA=["GTX"])
    command = ["render", str(built_in_file), "-o", str(tmp_path / "a.png"), "--size=8x8"]
    assert run([*command, "--device=gpu"]) == 2
    assert run(command) == 0
    printed = capsys.readouterr()
    assert "GTX (CUDA) failed" in printed.err and "Rendered on the processor." in printed.out
    assert (tmp_path / "a.png").exists()
