import functools
from dataclasses import replace

import numpy as np
import pytest

from myoface.core.base.arrays import smoothstep
from myoface.core.base.errors import MyofaceError
from myoface.core.binding.parts import Part
from myoface.core.binding.welded_scan import weld_scan
from myoface.core.fit.retarget import fit_head
from myoface.core.fit.scan import Hints
from myoface.core.mesh.geometry import triangulate_quads
from myoface.core.mesh.topology import build_grid_quads
from myoface.core.own_mesh.bind import bind_own
from myoface.core.own_mesh.eyes.eyeballs import adopt_eyeballs
from myoface.core.own_mesh.roles.assign import assign_parts
from myoface.core.own_mesh.roles.labels import Labels, suggest_parts
from myoface.core.trial.eyes import BLINK
from myoface.core.trial.mouth import JAW_OPEN
from myoface.core.trial.verdict import try_rig
from myoface.tools.generated.toon import Toon, toon_scan
from myoface.tools.measures.own import shown
from support.own_mesh import furnished, furnishings

BROWS_UP = {"frontalis_medialis.L": 1.0, "frontalis_lateralis.L": 1.0}


def with_sheets(scan, **grids):
    """The scan with grids (rows, columns, 3) in millimetres added, and each one's vertices."""
    rows = {}
    for name, grid in grids.items():
        start, points = len(scan.vertices), grid.reshape(-1, 3)
        faces = start + triangulate_quads(build_grid_quads(grid.shape[:2]))
        scan = replace(
            scan,
            vertices=np.concatenate([scan.vertices, points / 1000]),
            triangles=np.concatenate([scan.triangles, faces]),
        )
        rows[name] = np.arange(start, start + len(points))
    return scan, rows


def arch(heights_mm):
    """A band of teeth, at these heights over the line of the lips."""
    marks = furnishings()[0].landmarks
    x, z = np.meshgrid(np.linspace(-26, 26, 15), heights_mm)
    front = marks["lip_upper"][1] + 13
    return np.dstack([x, front + 0.05 * x**2, z + marks["mouth_corner_l"][2]])


def sheet(xs, y, zs):
    x, z = np.meshgrid(np.linspace(*xs, 6), np.linspace(*zs, 6))
    return np.dstack([x, np.full_like(x, y), z])


def rigged(scan, fit, **more):
    owned = bind_own(fit, scan, **more)
    return owned, shown(owned, scan, fit)


def travel_mm(mesh, pose):
    return np.linalg.norm(mesh.offsets(pose), axis=1)


def test_upper_teeth_stay_though_they_bring_a_throat_along():
    scan, fit, _, _ = furnished("skin", "eyes")
    upper = arch([0.0, 4, 8, 12])
    throat = upper[-1] * [1, 0, 1] + np.array([[[0, 40, 0]], [[0, 50, -20]], [[0, 55, -45]]])
    scan, rows = with_sheets(scan, upper=np.r_[upper, throat], lower=arch([-13.0, -9, -5, -1]))
    mesh = rigged(scan, fit)[1]
    assert not travel_mm(mesh, JAW_OPEN)[rows["upper"]].any()
    assert travel_mm(mesh, JAW_OPEN)[rows["lower"]].min() > 10


def test_rows_that_are_one_block_are_parted_at_the_bite():
    scan, fit, _, _ = furnished("skin", "eyes")
    scan, rows = with_sheets(scan, block=arch([-13.0, -9, -5, -1, 2, 5, 9, 13]))
    owned, mesh = rigged(scan, fit)
    assert try_rig(mesh).faults == ()
    assert len(owned.edit.triangles) == len(owned.edit.replaced) > 0
    assert not travel_mm(mesh, JAW_OPEN)[rows["block"][-45:]].any()


@pytest.mark.parametrize("told_by", ["keys", "bones"])
def test_the_characters_own_rig_says_which_row_a_piece_is_of(told_by):
    scan, fit, _, _ = furnished("skin", "eyes")
    molars = arch([2.0, 4, 6])[:, :3]
    scan, rows = with_sheets(
        scan, upper=arch([0.0, 6, 12]), lower=arch([-13.0, -7, -1]), odd=molars
    )
    assert not travel_mm(rigged(scan, fit)[1], JAW_OPEN)[rows["odd"]].any()
    lower = np.r_[rows["lower"], rows["odd"]]
    if told_by == "keys":
        opening = np.isin(np.arange(len(scan.vertices)), lower) * 1.0
        mesh = rigged(replace(scan, hints=Hints(jaw=opening)), fit)[1]
    else:
        mesh = rigged(scan, fit, labels=Labels(groups={"CC_Base_JawRoot": lower}))[1]
    assert travel_mm(mesh, JAW_OPEN)[lower].min() > 5
    assert not travel_mm(mesh, JAW_OPEN)[rows["upper"]].any()


@functools.cache
def dressed():
    scan, fit, _, _ = furnished("skin", "eyes")
    x, y, z = fit.landmarks["brow_mid_l"]
    scan, rows = with_sheets(
        scan,
        brow=sheet((x - 12, x + 10), y - 2, (z - 1, z + 4)),
        fringe=sheet((-40, 40), y - 14, (z + 2, z + 70)),
        glasses=sheet((-60, 60), y - 16, (-15, 12)),
        upper=arch([0.0, 6, 12]),
        lower=arch([-13.0, -7, -1]),
    )
    return scan, fit, rows


def test_brows_ride_the_skin_and_hair_and_glasses_stay():
    scan, fit, rows = dressed()
    mesh = rigged(scan, fit)[1]
    moved = travel_mm(mesh, {**BROWS_UP, **BLINK, **JAW_OPEN})
    assert moved[rows["brow"]].min() > 1
    assert not moved[np.r_[rows["fringe"], rows["glasses"]]].any()
    assert try_rig(mesh).faults == ()


def test_a_name_that_the_shape_belies_is_ignored_but_the_users_word_is_not():
    scan, fit, rows = dressed()
    labels, welded = Labels(objects={"Teeth_Lower": rows["upper"]}), weld_scan(scan, fit)
    upper = welded.of_scan[rows["upper"]]
    assert (assign_parts(welded, fit, labels, {})[upper] == Part.MOUTH).all()
    told = assign_parts(welded, fit, labels, {"Teeth_Lower": "lower_teeth"})
    assert (told[upper] == Part.LOWER_TEETH).all()


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("UpperTeeth.001", Part.UPPER_TEETH),
        ("teeth_down", Part.LOWER_TEETH),
        ("Std_Cornea_L", Part.LEFT_EYE),
        ("mixamorig:RightEye", Part.LEFT_EYE),
        ("Eyelashes", Part.LASHES),
        ("EyebrowHair", Part.WORN),
        ("Eyewear", Part.RIGID),
        ("EyeLid", -1),
        ("Chatterbox", -1),
    ],
)
def test_what_names_suggest(name, part):
    scan, fit, rows = dressed()
    welded = weld_scan(scan, fit)
    suggested = suggest_parts(Labels(materials={name: rows["brow"]}), welded)
    assert set(suggested[welded.of_scan[rows["brow"]]]) == {part}


@pytest.mark.parametrize(
    ("roles", "words"),
    [
        ({"Hed": "rigid"}, "Did you mean 'Head'"),
        ({"Head#999": "rigid"}, "pieces"),
        ({"Head": "fang"}, "no role 'fang'"),
        ({"Head": "rigid"}, "no part is left as skin"),
    ],
)
def test_a_correction_that_cannot_be_made_is_refused(roles, words):
    scan, fit, _ = dressed()
    labels = Labels(objects={"Head": np.arange(len(scan.vertices))})
    with pytest.raises(MyofaceError, match=words):
        bind_own(fit, scan, labels=labels, roles=roles)


@pytest.mark.parametrize("scale", [(1.4, 1.4, 1.7), (1.3, 0.5, 1.5)], ids=["large", "flat"])
def test_lids_shut_over_eyes_that_are_not_as_the_fit_has_them(scale):
    scan, fit, _, _ = furnished("skin", "eyes", "lashes")
    points = scan.vertices * 1000
    for centre in fit.head.eye_centres - [0, 10, 0]:
        near = smoothstep(32, 16, np.linalg.norm(points - centre, axis=1))
        points = points + near[:, None] * (points - centre) * np.subtract(scale, 1)
    trial = try_rig(rigged(replace(scan, vertices=points / 1000), fit)[1])
    assert min(eye.open_mm2 for eye in trial.eyes) > 250  # As made, they show 170.
    assert min(eye.hidden for eye in trial.eyes) > 0.95


def test_lids_do_not_balloon_over_a_flattened_eyeball():
    scan, fit, rows, _ = furnished("skin", "eyes")
    points = scan.vertices * 1000
    front = points[rows["eyes"], 1].min()
    points[:, 1] -= 0.65 * (points[:, 1] - front) * smoothstep(60, 20, np.abs(points[:, 2]))
    head = adopt_eyeballs(fit.head, *parted(replace(scan, vertices=points / 1000), fit, rows))
    assert head.eye_centres[:, 1] - head.eye_radii_mm == pytest.approx([front] * 2, abs=1)


def parted(scan, fit, rows):
    welded = weld_scan(scan, fit)
    eyes, parts = welded.of_scan[rows["eyes"]], np.full(len(welded.vertices), Part.SKIN)
    parts[eyes] = np.where(welded.vertices[eyes, 0] > 0, Part.LEFT_EYE, Part.RIGHT_EYE)
    return welded, parts


def test_lids_clear_an_eyeball_that_bulges():
    scan, fit, rows, _ = furnished("skin", "eyes")
    points = scan.vertices * 1000
    eyes = points[rows["eyes"]]
    off_axis = np.hypot(np.abs(eyes[:, 0]) - fit.head.eye_centres[0, 0], eyes[:, 2])
    eyes[:, 1] -= 4 * smoothstep(6, 0, off_axis) * (eyes[:, 1] < 0)
    assert try_rig(rigged(replace(scan, vertices=points / 1000), fit)[1]).faults == ()


@pytest.mark.parametrize("sunken", [True, False])
def test_a_cartoon_speaks_and_blinks(sunken):
    scan = toon_scan(Toon(sunken_eyes=sunken))
    owned, mesh = rigged(scan, fit_head(scan, np.random.default_rng(0), use_ga=False))
    assert try_rig(mesh).faults == ()
    assert owned.supplied.eyes is None
    moved = travel_mm(mesh, BLINK)[: len(owned.parts)]
    assert np.median(moved[owned.parts == Part.LASHES]) > 10
    assert moved[np.isin(owned.parts, (Part.WORN, Part.RIGID))].max() < 0.5


@pytest.mark.parametrize("bite_mm", [-7, 8])
def test_teeth_that_are_set_high_or_low_are_parted_at_their_own_bite(bite_mm):
    scan, fit, _, _ = furnished("skin", "eyes")
    rows_mm = np.array([0.5, 3, 6, 10, 14])
    scan, rows = with_sheets(scan, upper=arch(bite_mm + rows_mm), lower=arch(bite_mm - rows_mm))
    mesh = rigged(scan, fit)[1]
    assert not travel_mm(mesh, JAW_OPEN)[rows["upper"]].any()
    assert travel_mm(mesh, JAW_OPEN)[rows["lower"]].min() > 10
    assert try_rig(mesh).faults == ()


@pytest.mark.parametrize("ahead_mm", [1, 6])
def test_a_lens_is_no_eye(ahead_mm):
    scan, fit, _, _ = furnished("skin", "eyes")
    (x, y, z), radius_mm = fit.head.eye_centres[0], fit.head.eye_radii_mm[0]
    lens = sheet((x - 22, x + 24), y - radius_mm - ahead_mm, (z - 26, z + 16))
    scan, rows = with_sheets(scan, lens=lens)
    owned, mesh = rigged(scan, fit)
    assert (owned.parts[rows["lens"]] == Part.RIGID).all()
    assert try_rig(mesh).faults == ()


def test_a_low_brow_does_not_blink():
    scan, fit, _, _ = furnished("skin", "eyes")
    (x, y, z), radius_mm = fit.head.eye_centres[0], fit.head.eye_radii_mm[0]
    scan, rows = with_sheets(scan, brow=sheet((x - 16, x + 16), y - radius_mm - 7, (z + 9, z + 13)))
    mesh = rigged(scan, fit)[1]
    assert travel_mm(mesh, BLINK)[rows["brow"]].max() < 1
    assert travel_mm(mesh, BROWS_UP)[rows["brow"]].mean() > 1


def test_a_wig_that_the_fitted_scalp_lies_on_is_no_skin():
    scan, fit, _rows, _ = furnished("skin", "eyes")
    points, count = scan.vertices * 1000, len(scan.vertices)
    scalp = scan.triangles[(points[scan.triangles, 2] > 35).all(axis=1)]
    middle = np.array([0, 70, 0])
    wig = (middle + (points - middle) * 1.05) / 1000
    scan = replace(
        scan, vertices=np.r_[scan.vertices, wig], triangles=np.r_[scan.triangles, scalp + count]
    )
    raised = np.where(fit.on_scan[:, 2:] > 40, middle + (fit.on_scan - middle) * 1.05, fit.on_scan)
    welded = weld_scan(scan, fit)
    parts = assign_parts(welded, replace(fit, on_scan=raised), Labels(), {})[welded.of_scan]
    assert (parts[np.unique(scalp) + count] == Part.RIGID).all()
    assert (parts[np.unique(scalp)] == Part.SKIN).all()
