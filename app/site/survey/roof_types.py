"""Flat or pitched, told from a roof's colour by a random forest."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats
from roofplan.base.errors import InputError
from roofplan.base.extras import require
from roofplan.formats.buildings.coordinates import LocalFrames, centres
from roofplan.formats.buildings.features import Features, shapes_of
from roofplan.formats.findings import Findings, counted
from roofplan.formats.heights.colours import roof_colours
from roofplan.formats.heights.files import Paths
from roofplan.formats.heights.survey import read_survey
from roofplan.formats.tables import listed
from roofplan.layout.roofs.shapes import pitched_roof
from roofplan.layout.scene.patches import mended, polygons_in, z_ranges
from roofplan.settings.record import Settings
from roofplan.site.survey.heights import box_around
from roofplan.site.survey.rebuilding import lifted

# Below this, the forest is wrong too often to be of use (assumption).
LEAST_AUC = 0.8
FEWEST_OF_EACH = 5
_TREES, _MOST_EXAMPLES = 100, 20_000
_PITCHED = ("pitched", "sloped", "slanted", "gable", "gabled", "hip", "hipped", "pyramidal")


@dataclass(frozen=True, eq=False)
class Guess:
    """``auc`` is cross-validated on the examples. ``pitched`` has an answer for every roof."""

    auc: float
    pitched: Flags


def guess_pitched(colours: Floats, is_example: Flags, is_pitched: Flags, seed: int) -> Guess:
    """``colours`` are rows of red, green and blue. Each kind needs FEWEST_OF_EACH examples."""
    ensemble = require("sklearn.ensemble", "imagery")
    selection = require("sklearn.model_selection", "imagery")
    # Shares of the brightness tell a red roof in the sun and in the shade alike.
    brightness = colours.sum(axis=1, keepdims=True)
    traits = np.hstack([colours, colours / np.maximum(brightness, 1e-9)])
    seed %= 2**32
    examples = np.random.default_rng(seed).permutation(np.flatnonzero(is_example))[:_MOST_EXAMPLES]
    forest = ensemble.RandomForestClassifier(_TREES, class_weight="balanced", random_state=seed)
    folds = selection.StratifiedKFold(FEWEST_OF_EACH)
    known = traits[examples], is_pitched[examples]
    auc = selection.cross_val_score(forest, *known, cv=folds, scoring="roc_auc").mean()
    return Guess(float(auc), forest.fit(*known).predict(traits))


def with_roof_types(
    study: Features, imagery: Paths, settings: Settings, findings: Findings
) -> Features:
    """The study with ``roof_type`` as "flat", "pitched" or "", and a ridge on each pitched roof."""
    words = study["roof_type"].to_numpy(object)
    is_pitched, is_flat = np.isin(words, _PITCHED), words == "flat"
    odd = ~is_pitched & ~is_flat & (words != "")
    text = f"has a roof_type other than flat or pitched ({listed(sorted(set(words[odd])), 6)})"
    findings.count("imagery", "skipped", odd, text, "building")

    site = box_around(study, 0)
    files = read_survey(imagery, "imagery", site, site, crs=settings.input.crs, findings=findings)
    colours = roof_colours(files, mended(shapely.force_2d(shapes_of(study))))
    seen = np.isfinite(colours[:, 0])
    counts = int((is_flat & seen).sum()), int((is_pitched & seen).sum())
    if min(counts) < FEWEST_OF_EACH:
        raise InputError(
            f"--imagery learns from the buildings' column roof_type, which gives {counts[0]} flat "
            f"and {counts[1]} pitched roofs on the photograph. Fill it with 'flat' or 'pitched' "
            f"for at least {FEWEST_OF_EACH} of each; some dozens are better."
        )
    is_given = is_flat | is_pitched
    guess = guess_pitched(colours[seen], is_given[seen], is_pitched[seen], settings.seed)
    text = f"colour tells {counts[0]:,} flat from {counts[1]:,} pitched roofs with a "
    text += f"cross-validated AUC of {guess.auc:.2f}"
    guessed = seen & ~is_given & (guess.auc >= LEAST_AUC)
    is_pitched[guessed] = guess.pitched[guessed[seen]]
    if guess.auc >= LEAST_AUC:
        outcome = (
            f"{counted(int(guessed.sum()), 'other')}, {is_pitched[guessed].sum():,} as pitched"
        )
        findings.add("imagery", "assumed", f"{text}, and labels {outcome}")
        text = "is not on the photograph, and gets no roof type"
        findings.count("imagery", "skipped", ~seen & ~is_given, text, "building")
    else:
        outcome = f"which is under {LEAST_AUC}, so it is not applied to the others"
        findings.add("imagery", "warning", f"{text}, {outcome}")

    kinds = np.where(is_given | guessed, np.where(is_pitched, "pitched", "flat"), "").astype(object)
    notes = study["notes"].to_numpy(object, copy=True)
    notes[guessed] += [f"its colour makes the roof {kind}\n" for kind in kinds[guessed]]
    return _ridged(study.assign(roof_type=kinds, notes=notes), is_pitched, settings, findings)


def _ridged(study: Features, is_pitched: Flags, settings: Settings, findings: Findings) -> Features:
    """A gabled roof, with its ridge at the old height, on those that have no shape of their own."""
    shapes, pitch = shapes_of(study), settings.input.roof_pitch
    low, top = z_ranges(shapes)
    plain = np.flatnonzero(is_pitched & (top - low < 1e-6))
    frames = LocalFrames(centres(shapes[plain]))
    roofs = frames.to_metres(shapely.force_2d(shapes[plain]))
    for at, row in enumerate(plain):
        faces = []
        for part in polygons_in(mended(roofs[[at]]))[0]:
            unit, run_m = pitched_roof(part, "gabled")
            rise_m = min(run_m * math.tan(math.radians(pitch)), study["height_m"].iloc[row] / 2)
            planes = unit.planes * rise_m + [top[row] - rise_m, 0, 0]
            faces += replace(unit, planes=planes).faces()
        roofs[at] = lifted(faces)
    shapes[plain] = frames.to_degrees(roofs)
    notes, guess = study["notes"].to_numpy(object, copy=True), f"gabled at up to {pitch:g}°"
    notes[plain] += f"its pitched roof is taken as {guess} (input.roof_pitch)\n"
    text = f"is taken as {guess}, with the ridge along the longer side (input.roof_pitch)"
    findings.count("imagery", "assumed", len(plain), text, "pitched roof")
    return study.assign(notes=notes).set_geometry(shapes, crs=4326)
