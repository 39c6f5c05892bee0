"""Downloads that are cut, corrupted and cancelled, against a server on this machine."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from myoface.core.base.errors import MyofaceError
from myoface.core.models import catalogue
from myoface.core.models.download import require_model
from myoface.core.models.model import Model, PinnedFile
from support.models import digest, serving

CONTENT = random.Random(1).randbytes(1_000_000)
HALF = len(CONTENT) // 2


@pytest.fixture
def site():
    with serving({"net.bin": CONTENT}) as site:
        yield site


@pytest.fixture
def model(site):
    url, pin = f"{site.address}/net.bin", f"sha256:{digest(CONTENT)}"
    return Model("net", (PinnedFile("net/net.bin", url, len(CONTENT), pin),), "CC0", "")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "modèles 声"


def kept(folder):
    return {path.name: path.read_bytes() for path in folder.glob("net/*")}


def test_a_model_is_fetched_once_with_progress(site, model, folder):
    fractions = []
    require_model(model, folder, True, lambda fraction, _: fractions.append(fraction))
    require_model(model, folder, False)
    assert (kept(folder), site.starts) == ({"net.bin": CONTENT}, [0])
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)


def test_offline_it_says_which_file_goes_where(site, model, folder):
    with pytest.raises(MyofaceError, match="online access is off") as refusal:
        require_model(model, folder, False)
    assert not site.starts
    assert not folder.exists()
    place = folder / "net" / "net.bin"
    assert f"{site.address}/net.bin as {place}" in str(refusal.value)
    place.parent.mkdir(parents=True)
    place.write_bytes(CONTENT)
    assert require_model(model, folder, False) == folder


@pytest.mark.parametrize(
    ("faults", "starts"),
    [
        (["cut"], [0, HALF]),
        (["cut", "cut"], [0, HALF, HALF * 3 // 2]),
        (["cut", "no ranges"], [0, HALF]),
        (["cut", "corrupt"], [0, HALF, 0]),
    ],
)
def test_a_cut_download_is_resumed(site, model, folder, faults, starts):
    site.faults += faults
    require_model(model, folder, True)
    assert (kept(folder), site.starts) == ({"net.bin": CONTENT}, starts)


@pytest.mark.parametrize(
    ("faults", "cause", "left"),
    [
        (["corrupt"], "wrong hash", 0),
        (["page"], "sign-in page", 0),
        (["cut", "down"], "answered 503", HALF),
        (["cut", "page"], "sign-in page", HALF),
    ],
)
def test_a_failed_download_is_not_taken_for_the_model(site, model, folder, faults, cause, left):
    site.faults += faults
    with pytest.raises(MyofaceError, match=cause):
        require_model(model, folder, True)
    assert kept(folder) == ({"net.bin.part": CONTENT[:left]} if left else {})
    assert not model.is_in(folder)
    require_model(model, folder, True)
    assert (kept(folder), site.starts[-1]) == ({"net.bin": CONTENT}, left)


def test_a_cancelled_download_goes_on_later(site, model, folder):
    def cancel(fraction, _):
        if fraction > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        require_model(model, folder, True, cancel)
    require_model(model, folder, True)
    assert 0.3 < site.starts[1] / len(CONTENT) < 0.6
    assert kept(folder) == {"net.bin": CONTENT}


def test_a_damaged_file_is_named_and_replaced(model, folder):
    (folder / "net").mkdir(parents=True)
    (folder / "net" / "net.bin").write_bytes(CONTENT[::-1])
    with pytest.raises(MyofaceError, match=r"damaged net/net\.bin"):
        require_model(model, folder, False)
    require_model(model, folder, True)
    assert kept(folder) == {"net.bin": CONTENT}


def test_workers_that_want_one_model_fetch_it_once(site, model, folder):
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: require_model(model, folder, True), range(3)))
    assert (kept(folder), site.starts) == ({"net.bin": CONTENT}, [0])


def test_a_folder_that_cannot_be_made_is_named(model, folder):
    folder.write_text("a file")
    with pytest.raises(MyofaceError, match="choose another folder"):
        require_model(model, folder, True)


def test_every_offered_language_has_a_voice_and_every_voice_a_licence():
    voices = catalogue.offered_voices()
    assert {voice.language for voice in voices} == set(catalogue.languages())
    assert not [voice.name for voice in voices if "see" in voice.model.licence]
    assert all(catalogue.find_model(voice.name.upper()) == voice.model for voice in voices)


def test_a_misspelt_model_gets_a_guess():
    with pytest.raises(MyofaceError, match="Did you mean 'af_heart'"):
        catalogue.find_model("af_hart")
