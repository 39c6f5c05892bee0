import numpy as np
import pytest

from myoface.core.face.head import built_in_head, complete_head
from myoface.core.face.muscles.muscle_set import place_muscles
from myoface.core.face.solver import FaceModel
from myoface.tools.generated.heads import generated_skin


@pytest.fixture(scope="session")
def model():
    return FaceModel(built_in_head(), place_muscles(built_in_head()))


@pytest.fixture(scope="session")
def generated_model():
    head = complete_head(generated_skin(np.random.default_rng(4)))
    return FaceModel(head, place_muscles(head))
