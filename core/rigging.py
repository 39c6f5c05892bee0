"""The slow half of rigging, which needs no Blender: a scan becomes a plan to build."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .appearance.look import Choice, Look
from .base.arrays import Floats
from .base.errors import MyofaceError
from .base.progress import Progress, portion, silent
from .base.side_process import call_aside
from .base.threads import meanwhile
from .binding.texture_check import TextureVerdict, check_texture, turn_over
from .binding.welded_scan import Connectivity, WeldedScan, find_connectivity, weld_scan
from .face.head import Head
from .face.muscles.muscle_set import parse_muscles, place_muscles
from .face.solver import FaceModel
from .fit.refusals import doubt_wrap
from .fit.result import Fit
from .fit.retarget import fit_head
from .fit.scan import Scan
from .own_mesh.bind import OwnMeshResult, bind_own
from .own_mesh.roles.labels import Labels
from .own_mesh.roles.listing import ListedPart, require_roles
from .solved_face import SolvedFace, solve_face
from .trial.rigged_mesh import join_own, join_wrapped
from .trial.verdict import Trial, try_rig
from .wrap.closed_lips import close_parted_lips
from .wrap.hair_mask import scalp_mask
from .wrap.wrap import WrappedShape, WrapResult, wrap

MODES = ("wrap", "own")


@dataclass(frozen=True)
class RigOptions:
    mode: str = "wrap"
    use_ga: bool = True
    seed: int = 0
    pins: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """World positions of landmarks that the user has placed."""
    previous: Floats | None = None
    """An earlier fit's `to_world`, which saves finding the face again."""
    muscle_set: str | None = None
    """An earlier rig's muscles, to be carried over."""
    arkit: bool = False
    head_bone: str | None = None
    """The bone of the character's armature that takes head motion. None guesses it."""
    labels: Labels = field(default_factory=Labels)
    """Own mode: the names of the scan's parts."""
    roles: Mapping[str, str] = field(default_factory=dict)
    """Own mode: the roles that the user has given to some of them."""
    wrinkles: bool = False
    """Own mode: whether copies of the character's materials show wrinkles."""
    look: Mapping[str, Choice | None] = field(default_factory=dict)
    """Colours and brows, by the parts of a `Look`. The others stay as an earlier rig had them."""
    check_texture: bool = True
    """Off where the rig will show the colour map otherwise than the scan reads it."""
    advice: tuple[str, ...] = ()
    """Warnings about the photographs that the head was made from."""
    from_photo: bool = False
    """Its rig is then measured against an estimate, which says nothing of the likeness."""


@dataclass(frozen=True)
class RigPlan:
    options: RigOptions
    fit: Fit
    """Its confidence and warnings are those of the whole rig."""
    skin: WrapResult | OwnMeshResult
    model: FaceModel
    solved: SolvedFace
    """The model's shape keys, controls and wrinkles."""
    trial: Trial
    turned_image: int | None = None
    """The number of the scan's image that was upside down."""

    @property
    def is_doubtful(self) -> bool:
        """Whether it warns of more than photographs, and a texture that it has mended."""
        return len(self.fit.warnings) > (self.turned_image is not None) + len(self.options.advice)

    @property
    def listed_parts(self) -> tuple[ListedPart, ...]:
        """The character's parts and their roles. Wrap mode has none."""
        return self.skin.listed if isinstance(self.skin, OwnMeshResult) else ()

    @property
    def surface_error_mm(self) -> float:
        """The mean distance to the scan: of the wrapped face, or in own mode of the template."""
        return (
            self.skin.error_mm if isinstance(self.skin, WrapResult) else self.fit.surface_error_mm
        )


def plan_rig(scan: Scan, options: RigOptions, progress: Progress = silent) -> RigPlan:
    """Fit the template, make or bind the skin, place the muscles, and try them."""
    if options.mode not in MODES:
        raise MyofaceError(f"there is no mode {options.mode!r}. Use {' or '.join(MODES)}.")
    require_roles(options.roles)
    Look().changed(options.look)  # A mistake is refused before the slow part.
    with meanwhile(_prepare_skinning, scan) as unwelded:
        fit = call_aside(_fit, scan, options, options.previous, progress=portion(progress, 0, 0.5))
    progress(0.5, "Checking the texture")
    welded = weld_scan(scan, fit, unwelded.result())
    texture = check_texture(scan, fit, welded) if options.check_texture else TextureVerdict()
    if texture.upside_down is not None:
        # The painted lips and lids are evidence, which the first fit went without.
        scan = turn_over(scan, texture.upside_down)
        fit = call_aside(_fit, scan, options, fit.to_world, progress=portion(progress, 0.5, 0.6))
        welded = weld_scan(scan, fit, unwelded.result())
    skin: WrapResult | OwnMeshResult
    # The trial is of the muscles as they are placed. What the user has made of them is no fault.
    if options.mode == "wrap":
        fit = close_parted_lips(doubt_wrap(scan, fit))
        placed, model = _place_muscles(fit.head, options)
        skin, solved, trial = _wrap_and_try(
            fit, scan, welded, placed, model, portion(progress, 0.6, 1)
        )
    else:
        skin = bind_own(
            fit, scan, portion(progress, 0.6, 0.9), options.labels, options.roles, welded
        )
        placed, model = _place_muscles(skin.head, options)
        with meanwhile(solve_face, model) as solving:
            trial = try_rig(join_own(skin, scan, fit, placed), portion(progress, 0.9, 1.0))
        solved = solving.result()
    fit = replace(
        fit,
        confidence=trial.limit(min(fit.confidence, texture.confidence)),
        warnings=trial.faults + texture.warnings + fit.warnings + options.advice,
    )
    return RigPlan(options, fit, skin, model, solved, trial, texture.upside_down)


def _wrap_and_try(
    fit: Fit,
    scan: Scan,
    welded: WeldedScan,
    placed: FaceModel,
    model: FaceModel,
    progress: Progress,
) -> tuple[WrapResult, SolvedFace, Trial]:
    """On threads, the many small steps of the other two would fight the wrap for the GIL."""
    trials = []

    def try_shape(shape: WrappedShape) -> None:
        trials.append(call_aside(try_rig, join_wrapped(shape, placed), progress=silent))

    unshared = FaceModel(model.head, model.muscles)  # No other thread fills its caches.
    with meanwhile(call_aside, _solve, unshared, progress=silent) as solving:
        skin = wrap(fit, scan, progress, welded, try_shape)
    return skin, solving.result(), trials[0]


def _prepare_skinning(scan: Scan) -> Connectivity:
    """What needs no fit."""
    scalp_mask()
    return find_connectivity(scan.triangles, len(scan.vertices))


def _solve(model: FaceModel, _: Progress) -> SolvedFace:
    return solve_face(model)


def _place_muscles(head: Head, options: RigOptions) -> tuple[FaceModel, FaceModel]:
    """The head with the built-in muscles, and with those that the rig is to have."""
    placed = FaceModel(head, place_muscles(head))
    if options.muscle_set is None:
        return placed, placed
    return placed, FaceModel(head, parse_muscles(options.muscle_set, head, "the earlier rig"))


def _fit(scan: Scan, options: RigOptions, previous: Floats | None, progress: Progress) -> Fit:
    return fit_head(
        scan,
        np.random.default_rng(options.seed),
        pins={name: np.array(position, dtype=float) for name, position in options.pins.items()},
        use_ga=options.use_ga,
        previous=previous,
        progress=progress,
    )
