"""From water to power: exact production functions, and the planes that stand for them in an LP.

After Lira, Diniz and Borges (2024). Storage is in hm³, flows in m³/s, levels in m, power in MW.
"""

from hydrolab.production.cascade import Cascade
from hydrolab.production.hull import concave_hull
from hydrolab.production.plant import Plant

__all__ = ["Cascade", "Plant", "concave_hull"]
