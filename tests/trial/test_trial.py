"""Rigs are broken on purpose, with the roles left as they were or made to agree with the damage."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from myoface.core import rigging
from myoface.core.base.arrays import smoothstep
from myoface.core.binding.bind_points import bind_points
from myoface.core.binding.fine_skin import fine_skin
from myoface.core.binding.parts import Part
from myoface.core.face.template import template
from myoface.core.mesh.matrices import bind_affine
from myoface.core.own_mesh.bind import bind_own
from myoface.core.trial.mouth import JAW_OPEN
from myoface.core.trial.verdict import try_rig
from support.own_mesh import furnished, owned_and_shown, sealed, unwelded


@functools.cache
def character():
    scan, fit, rows, truth = furnished("skin", "eyes", "teeth", "tongue", "lashes")
    mesh = owned_and_shown(scan, fit)[1]
    masks = {name: np.isin(np.arange(truth.shape[0]), np.r_[at]) for name, at in rows.items()}
    drops = np.abs(truth @ mesh.model.displacement(JAW_OPEN))[:, 2] > 1
    return mesh, masks | {"upper": masks["teeth"] & ~drops, "lower": masks["teeth"] & drops}


def rebound(mesh, chosen, binding=None, part=None):
    """With the chosen vertices tied otherwise, or not at all."""
    kept = sparse.diags(1.0 - chosen) @ mesh.binding
    return replace(
        mesh,
        binding=kept if binding is None else kept + sparse.diags(1.0 * chosen) @ binding,
        parts=mesh.parts if part is None else np.where(chosen, part, mesh.parts),
    )


def to_jaw(mesh):
    return bind_affine(mesh.vertices, mesh.model.head.points, template().groups["lower_teeth"])


def assert_caught(mesh, *words):
    trial = try_rig(mesh)
    assert len(trial.faults) == len(words), trial.faults
    assert all(word in fault for word, fault in zip(words, trial.faults, strict=True)), trial.faults
    assert trial.limit(1.0) < 0.5


def test_sound_rigs_keep_their_confidence():
    for mesh in (character()[0], owned_and_shown(*sealed(eyes_closed=True))[1]):
        trial = try_rig(mesh)
        assert trial.faults == ()
        assert trial.limit(0.93) == 0.93


@pytest.mark.parametrize("part", [None, Part.LOWER_TEETH, Part.SKIN])
def test_upper_teeth_that_drop_with_the_jaw(part):
    mesh, masks = character()
    assert_caught(rebound(mesh, masks["upper"], to_jaw(mesh), part), "upper teeth move")


@pytest.mark.parametrize("part", [None, Part.RIGID])
def test_lower_teeth_that_stay(part):
    mesh, masks = character()
    faults = try_rig(rebound(mesh, masks["lower"], part=part)).faults
    assert any("lower teeth stay" in fault for fault in faults)


def test_lips_that_were_never_cut_apart():
    scan, fit = sealed()
    mesh = owned_and_shown(scan, fit)[1]
    vertices = scan.vertices * 1000
    uncut = replace(
        mesh,
        vertices=vertices,
        triangles=scan.triangles,
        binding=bind_points(fine_skin().matrix @ fit.on_scan, vertices),
        parts=np.full(len(vertices), Part.SKIN),
    )
    assert "lips part by only" in try_rig(uncut).faults[0]


def test_a_mouth_that_no_muscle_reaches():
    mesh, masks = character()
    faults = try_rig(rebound(mesh, masks["skin"] & (mesh.vertices[:, 2] < -25))).faults
    assert "lips part by only 0 mm" in faults[0]
    assert any("smile does not move" in fault for fault in faults)


def test_a_mouth_that_is_cut_below_the_meshs_own():
    scan, fit, _, _ = furnished("skin", "eyes")
    points = scan.vertices * 1000
    near_mouth = smoothstep(45, 20, np.linalg.norm(points - fit.landmarks["lip_upper"], axis=1))
    raised = replace(scan, vertices=(points + np.outer(near_mouth, [0, 0, 12])) / 1000)
    assert "mouth of its own" in try_rig(owned_and_shown(raised, fit)[1]).faults[0]


def test_a_lid_that_shuts_half_way():
    mesh, masks = character()
    left = masks["skin"] & (np.linalg.norm(mesh.vertices - [31, 0, 0], axis=1) < 28)
    assert_caught(rebound(mesh, left, mesh.binding / 2), "of the left eye bare")


@pytest.mark.parametrize("part", [Part.RIGHT_EYE, Part.WORN, Part.LASHES, Part.SKIN])
def test_an_eyeball_that_comes_through_its_lids(part):
    mesh, masks = character()
    right = masks["eyes"] & (mesh.vertices[:, 0] < 0)
    bulging = replace(mesh, vertices=mesh.vertices - np.outer(right, [0, 4, 0]))
    assert_caught(rebound(bulging, right, part=part), "of the right eye bare")


def test_skin_that_is_pulled_to_shreds():
    mesh, masks = character()
    cheek = masks["skin"] & (np.linalg.norm(mesh.vertices - [35, -15, -30], axis=1) < 12)
    assert_caught(rebound(mesh, cheek, 2 * to_jaw(mesh)), "tears")


def test_skin_that_splits_along_a_seam():
    scan, fit, _, _ = furnished("skin")
    mesh = owned_and_shown(unwelded(scan), fit)[1]
    one_side = np.zeros(len(mesh.vertices), dtype=bool)
    one_side[mesh.triangles[mesh.vertices[mesh.triangles, 0].mean(axis=1) > 42]] = True
    one_side &= (mesh.parts == Part.SKIN) & (mesh.vertices[:, 2] < -15)
    assert_caught(rebound(mesh, one_side), "tears")


def test_teeth_that_come_through_the_skin():
    mesh, masks = character()
    faults = try_rig(rebound(mesh, masks["lower"], -2 * to_jaw(mesh))).faults
    assert any("comes through it, when the jaw opens" in fault for fault in faults)


def test_a_fault_reaches_the_plan(monkeypatch):
    scan, fit = sealed()

    def bind_limply(fit, scan, *more):
        owned = bind_own(fit, scan)
        return replace(owned, binding=owned.binding / 5)

    monkeypatch.setattr(rigging, "fit_head", lambda *args, **options: fit)
    monkeypatch.setattr(rigging, "bind_own", bind_limply)
    told = rigging.plan_rig(scan, rigging.RigOptions(mode="own")).fit
    assert told.confidence < 0.5
    assert "lips part" in told.warnings[0]
