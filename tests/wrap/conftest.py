import pytest

from myoface.core.wrap import texture


@pytest.fixture(scope="package", autouse=True)
def small_textures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(texture, "_SIDE", 512)
        yield
