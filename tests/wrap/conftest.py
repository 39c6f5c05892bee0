import pytest

from myoface.core.wrap import bake


@pytest.fixture(scope="package", autouse=True)
def small_textures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bake, "_SIDE", 512)
        yield
