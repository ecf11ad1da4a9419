"""Plants along their rivers, and their grouping into multi-plants (section III-A)."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, Any

from hydrolab.errors import InputError
from hydrolab.production.multi_plant import MultiPlant
from hydrolab.production.plant import Plant
from hydrolab.text import Summarised, listing, suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Cascade(Summarised):
    """Plants on one or more rivers, which may join but never fork.

    `plants` holds them by name, each after all that are upstream of it.
    """

    def __init__(self, plants: Iterable[Plant]) -> None:
        plants = list(plants)
        if not plants or not all(isinstance(plant, Plant) for plant in plants):
            raise InputError("A cascade takes a list of one or more production.Plant.")
        for name, count in Counter(plant.name for plant in plants).items():
            if count > 1:
                raise InputError(f"{count} plants are called {name!r}. Give each its own name.")
        self.upstream: dict[str, list[str]] = {plant.name: [] for plant in plants}
        for plant in plants:
            if plant.downstream in self.upstream:
                self.upstream[plant.downstream].append(plant.name)
            elif plant.downstream is not None:
                raise InputError(
                    f"{plant.name} flows to {plant.downstream!r}, which is not a plant. "
                    + suggestion(plant.downstream, list(self.upstream))
                )
        try:
            order = list(TopologicalSorter(self.upstream).static_order())
        except CycleError as error:
            raise InputError(
                f"The river runs in a circle: {' → '.join(error.args[1])}. Change the plant "
                "downstream of one of them."
            ) from None
        by_name = {plant.name: plant for plant in plants}
        self.plants = {name: by_name[name] for name in order}

    @cached_property
    def regulated(self) -> set[str]:
        """The plants whose release someone decides: the reservoirs, and all below them."""
        found: set[str] = set()
        for name, plant in self.plants.items():
            if plant.is_reservoir or found.intersection(self.upstream[name]):
                found.add(name)
        return found

    @cached_property
    def leaders(self) -> list[str]:
        """The plants that begin a multi-plant and whose release is a variable.

        They are the reservoirs, and the run-of-river plants where two regulated rivers meet or
        where one crosses into another subsystem.
        """

        def leads(plant: Plant) -> bool:
            above = [self.plants[x] for x in self.upstream[plant.name] if x in self.regulated]
            crosses = any(other.subsystem != plant.subsystem for other in above)
            return plant.is_reservoir or len(above) > 1 or crosses

        return [name for name, plant in self.plants.items() if leads(plant)]

    @cached_property
    def groups(self) -> list[MultiPlant]:
        """The multi-plants, from upstream to downstream. Every plant is in exactly one."""
        members: dict[str, list[Plant]] = {}  # by the last plant of each group so far
        for name, plant in self.plants.items():
            joining = [
                other
                for other in self.upstream[name]
                if not plant.is_reservoir
                and self.plants[other].subsystem == plant.subsystem
                and not (name in self.leaders and other in self.regulated)
            ]
            members[name] = [*(x for other in joining for x in members.pop(other)), plant]
        return [
            MultiPlant(self, plants, next((x for x in plants if x.name in self.leaders), None))
            for plants in members.values()
        ]

    def known_flows(self, inflows: Mapping[str, Any], decided: Collection[str]) -> dict[str, Any]:
        """What reaches each plant without passing one of the plants whose release is `decided`.

        `inflows` are local: what joins the river since the plants above, less what is withdrawn.
        """
        for name in inflows.keys() - self.plants.keys():
            raise InputError(
                f"There is an inflow for {name!r}, which is not a plant. "
                + suggestion(name, list(self.plants))
            )
        flows: dict[str, Any] = {}
        for name in self.plants:
            passed_on = sum(flows[x] for x in self.upstream[name] if x not in decided)
            flows[name] = inflows.get(name, 0.0) + passed_on
        return flows

    def feeders(self, name: str, decided: Collection[str]) -> list[str]:
        """On each river above a plant, the nearest plant whose release is `decided`."""
        return [
            feeder
            for other in self.upstream[name]
            for feeder in ([other] if other in decided else self.feeders(other, decided))
        ]

    def path_to_sea(self, name: str) -> list[Plant]:
        """The plant, and all below it."""
        path = [self.plants[name]]
        while path[-1].downstream is not None:
            path.append(self.plants[path[-1].downstream])
        return path

    def basins(self) -> list["Cascade"]:
        """The rivers that never meet, the one with the most plants first."""
        by_mouth: dict[str, list[Plant]] = {}
        for name, plant in self.plants.items():
            by_mouth.setdefault(self.path_to_sea(name)[-1].name, []).append(plant)
        return [Cascade(plants) for plants in sorted(by_mouth.values(), key=len, reverse=True)]

    def plot(self, source: str = "") -> "Figure":
        """The rivers and their multi-plants. `source` says where the data come from."""
        from hydrolab.production.drawing import basins

        return basins(self, source)

    def _facts(self) -> dict[str, str]:
        reservoirs = sum(plant.is_reservoir for plant in self.plants.values())
        return {
            "Cascade of": listing(self.plants),
            "Plants": f"{len(self.plants)}, of which {reservoirs} with a reservoir",
            "Multi-plants": str(len(self.groups)),
        }
