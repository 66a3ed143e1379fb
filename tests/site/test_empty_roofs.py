"""Why a roof has no modules."""

from shapely import box

import roofplan
from helpers.sites import QUICK, table


def test_the_note_counts_the_faces_that_look_poleward():
    shed = table([box(0, 0, 4, 2)], height=[4], **{"roof:shape": ["gabled"]})
    settings = QUICK | {"roof.max_from_equator_deg": 90}
    (note,) = roofplan.lay_out(shed, settings=settings, workers=1).buildings["note"]
    assert "no modules: none fits" in note
    assert "facing poleward 50%" in note
