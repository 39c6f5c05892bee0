import dataclasses

import pytest

from myoface.core.face.head import built_in_head
from myoface.core.face.muscles.muscle_set import place_muscles
from myoface.core.face.solver import FaceModel


@pytest.fixture(scope="session")
def model():
    """The built-in head with the calibrated muscles."""
    return FaceModel(built_in_head(), place_muscles(built_in_head()))


@pytest.fixture
def edited(model):
    """Call with a muscle's name and changes to it, for a model that has them."""

    def edit(name, **changes):
        muscles = (
            dataclasses.replace(m, **changes) if m.name == name else m for m in model.muscles
        )
        return FaceModel(model.head, muscles)

    return edit
