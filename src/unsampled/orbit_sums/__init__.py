"""Exact resampling moments of weighted V-statistics, by the orbit sums of Zhou, Park and Fu.

The r-th power of T = sum of w[i, j, ...] h[i, j, ...] is a sum over index patterns. `transversal`
lists their orbits, which are multigraphs. A `Form` holds w or h and contracts it along each
connected graph, once `centring` has taken out whatever would cancel. `summation` joins the sides.
"""

from unsampled.orbit_sums.grouped import GroupWeights
from unsampled.orbit_sums.request import moments
from unsampled.orbit_sums.summary import Moments
from unsampled.orbit_sums.transversal import Orbit, Orbits, orbits

__all__ = ["GroupWeights", "Moments", "Orbit", "Orbits", "moments", "orbits"]
