"""Random cascades, and small systems, that several test files share."""

import numpy as np
from hypothesis import strategies as st

from hydrolab.cases.plant_by_plant import stand_in
from hydrolab.production import Cascade, Plant


def plant(name, downstream=None, *, stores=False, most=100.0, head=50.0, **others):
    return Plant(
        name,
        **{
            "forebay": [head, 0.02] if stores else [head],
            "tailrace": [0, 2 / max(most, 1)],
            "max_flow_m3s": most,
            "storage_hm3": (100, 500) if stores else (0, 0),
            "downstream": downstream,
            **others,
        },
    )


@st.composite
def rivers(draw):
    """A forest of plants in two subsystems, and their local inflows."""
    count, plants = draw(st.integers(1, 9)), []
    for k in range(count):
        below = draw(st.integers(-1, k - 1))
        most, head = draw(st.sampled_from([0, 40, 90, 250])), draw(st.integers(20, 120))
        plants.append(
            plant(
                f"p{k}",
                f"p{k - 1 - below}" if 0 <= below < k else None,
                stores=draw(st.integers(0, 2)) == 0,
                most=most,
                head=head,
                capacity_mw=0.0088 * most * head * draw(st.sampled_from([0.7, 0.95, 1.5])),
                subsystem=draw(st.sampled_from("AAAB")),
            )
        )
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    return Cascade(plants), {x.name: rng.uniform(0, 60) for x in plants}


def small_system(seed=0):
    """Nine plants in two regions, short of water."""
    return stand_in({"SE": ([6], 3000), "S": ([3], 900)}, seed).with_load(1.4)
