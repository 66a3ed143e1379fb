"""Carbon in the bed, after RothC (Coleman and Jenkinson), in daily steps."""

import math

import numpy as np

from roofplan.base.arrays import Flags, Floats
from roofplan.base.kernel import kernel
from roofplan.sim.year import DAYS

# Decomposable and resistant plant matter, microbes and humus.
_YEARLY_RATES = (10.0, 0.3, 0.66, 0.02)
_DECOMPOSABLE_SHARE = 1.44 / 2.44
_CLAY_PERCENT = 10.0  # assumption: a light substrate
_KEPT_SHARE = 1 / (1 + 1.67 * (1.85 + 1.6 * math.exp(-0.0786 * _CLAY_PERCENT)))


def activity(mean_c: Floats, growing: Flags) -> Floats:
    """RothC's factors on the rate of decay for temperature and for plant cover."""
    warmth = 47.91 / (1 + np.exp(106.06 / (np.maximum(mean_c, -5) + 18.27)))
    return np.asarray(np.where(mean_c < -5, 0, warmth) * np.where(growing, 0.6, 1))


@kernel
def decay(residue: Floats, rate: Floats, dryness: Floats, humus: float) -> tuple[float, float]:
    """The carbon that a bed breathes out over the days, and what it then holds.

    ``dryness`` runs from 0 in a full bed to 1 in an empty one.
    """
    pools = np.array([0.0, 0.0, 0.0, humus])
    respired = 0.0
    for day in range(len(residue)):
        moisture = min(0.2 + 0.8 * (1 - dryness[day]) / (1 - 0.444), 1.0)
        decayed = 0.0
        for pool in range(4):
            lost = -pools[pool] * math.expm1(-_YEARLY_RATES[pool] * rate[day] * moisture / DAYS)
            pools[pool] -= lost
            decayed += lost
        respired += decayed * (1 - _KEPT_SHARE)
        pools[0] += residue[day] * _DECOMPOSABLE_SHARE
        pools[1] += residue[day] * (1 - _DECOMPOSABLE_SHARE)
        pools[2] += decayed * _KEPT_SHARE * 0.46
        pools[3] += decayed * _KEPT_SHARE * 0.54
    return respired, pools.sum()
