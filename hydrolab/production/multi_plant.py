"""One production function for a reservoir and the plants that follow it (sections III and IV-E)."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hydrolab.arrays import Array
from hydrolab.errors import InputError
from hydrolab.production.hull import Planes, concave_hull, regression_factor
from hydrolab.production.plant import REGRESSION_POINTS, Plant, grid_points
from hydrolab.text import Summarised, listing

if TYPE_CHECKING:
    from hydrolab.production.cascade import Cascade

SPILL_POINT = 1.1  # times the greatest flow of the last plant to fill its turbines
SEARCH_POINTS = 41  # along a plant's flows, to find where its generators are full

Inflows = Mapping[str, Any]


class MultiPlant(Summarised):
    """Plants whose generation all follows from the storage and the release of their `leader`.

    The leader is a reservoir, or the run-of-river plant that regulated rivers reach first. With
    no reservoir above it, a group has no leader, and its generation is a constant. `inflows` are
    the cascade's local inflows less withdrawals, in m³/s by the plant's name; 0 if left out.
    """

    def __init__(self, cascade: "Cascade", plants: Sequence[Plant], leader: Plant | None) -> None:
        self._cascade, self.plants, self.leader = cascade, list(plants), leader
        self.name = (leader or plants[-1]).name
        self.subsystem = plants[0].subsystem
        self.capacity_mw = sum(plant.capacity_mw for plant in plants)  # eq. 17
        self._followers = [plant for plant in plants if plant.name in cascade.regulated]

    def plant_power_mw(
        self, storage_hm3: ArrayLike, release_m3s: ArrayLike, inflows: Inflows
    ) -> Array:
        """Each plant's exact generation, along a new last axis."""
        return self._plant_power(storage_hm3, release_m3s, self._offsets(inflows))

    def power_mw(self, storage_hm3: ArrayLike, release_m3s: ArrayLike, inflows: Inflows) -> Array:
        """The exact multi-plant function (eq. 7 and 9)."""
        return self.plant_power_mw(storage_hm3, release_m3s, inflows).sum(axis=-1)

    def least_release_m3s(self, inflows: Inflows) -> float:
        """What the leader must release so that no plant below it runs dry."""
        return self._least_release(self._offsets(inflows))

    def breakpoints_m3s(self, storage_hm3: float, inflows: Inflows) -> dict[str, float]:
        """The leader's release at which each plant's turbines or generators are full.

        A plant that its own inflows already fill has none.
        """
        return self._breakpoints(storage_hm3, self._offsets(inflows))

    def planes(
        self,
        inflows: Inflows,
        storage_points: int = 5,
        release_points: int = 4,
        *,
        breakpoints: bool = True,
        fit: bool = True,
    ) -> Planes:
        """The approximate function (eq. 10 and 11), of the leader's storage and release.

        It is the concave hull over a grid, the `breakpoints` and one point of spill, times the
        regression factor α if `fit`.
        """
        offsets = self._offsets(inflows)
        least, full, spilling = self._window(offsets)
        releases = [*np.linspace(least, full, grid_points("release_points", release_points))]
        points = []
        for storage in self._storages(grid_points("storage_points", storage_points)):
            kinks = self._breakpoints(storage, offsets).values() if breakpoints else ()
            points += [(storage, release) for release in {*releases, *kinks, spilling}]
        grid = np.array(sorted(points))
        hull = concave_hull(grid, self._plant_power(grid[:, 0], grid[:, 1], offsets).sum(axis=-1))
        if not fit:
            return hull
        storages, flows = np.meshgrid(
            self._storages(REGRESSION_POINTS), np.linspace(least, spilling, REGRESSION_POINTS)
        )
        exact = self._plant_power(storages, flows, offsets).sum(axis=-1)
        return hull.times(regression_factor(exact, hull(storages, flows)))

    def recover_mw(
        self,
        generation_mw: ArrayLike,
        storage_hm3: ArrayLike,
        release_m3s: ArrayLike,
        inflows: Inflows,
    ) -> Array:
        """Share the group's generation among its plants, along a new last axis (eq. 18 and 19).

        Shares follow the exact generation. What a plant cannot take goes to the others.
        """
        total = np.asarray(generation_mw, float)[..., None]
        if not ((total >= -1e-6) & (total <= self.capacity_mw * (1 + 1e-9) + 1e-6)).all():
            raise InputError(
                f"The group of {self.name} generates between 0 and {self.capacity_mw:g} MW. "
                "Give a generation in that range."
            )
        exact = self.plant_power_mw(storage_hm3, release_m3s, inflows)
        limits = np.array([plant.capacity_mw for plant in self.plants])
        shared = np.zeros(np.broadcast_shapes(total.shape, exact.shape))
        for _ in self.plants:  # each round fills a plant, or is the last to have anything left
            has_room = shared < limits
            weights = exact * has_room
            # If only idle plants have room, the exact function has no shares to offer.
            weights = np.where(weights.any(axis=-1, keepdims=True), weights, has_room)
            left = np.maximum(total - shared.sum(axis=-1, keepdims=True), 0)
            whole = weights.sum(axis=-1, keepdims=True)
            shared = np.minimum(shared + left * (weights / np.where(whole, whole, 1)), limits)
        return shared

    def _offsets(self, inflows: Inflows) -> dict[str, Any]:
        """What each plant releases beyond the leader's release (eq. 6a and 8a)."""
        known = self._cascade.known_flows(inflows, self._cascade.leaders)
        return {x.name: 0.0 if x is self.leader else known[x.name] for x in self.plants}

    def _plant_power(self, storage: ArrayLike, release: ArrayLike, offsets: Inflows) -> Array:
        storage, release = np.broadcast_arrays(storage, release)
        powers = []
        for plant in self.plants:
            follows = plant.name in self._cascade.regulated
            own = np.maximum(follows * release + offsets[plant.name], 0)
            flow = np.minimum(own, plant.max_flow_m3s)  # eq. 5: only full turbines spill
            powers.append(plant.power_mw(_storage_of(plant, storage), flow, own - flow))
        return np.stack(np.broadcast_arrays(*powers), axis=-1)

    def _least_release(self, offsets: Inflows) -> float:
        return float(max([0.0, *(-offsets[plant.name] for plant in self._followers)]))

    def _window(self, offsets: Inflows) -> tuple[float, float, float]:
        """The least release, the one that fills the last turbines, and the point of spill."""
        least = self._least_release(offsets)
        turbines = [plant for plant in self._followers if plant.max_flow_m3s]
        if not turbines:
            return least, least, least
        last = max(turbines, key=lambda plant: plant.max_flow_m3s - offsets[plant.name])
        full = max(least, last.max_flow_m3s - offsets[last.name])
        return least, full, full + (SPILL_POINT - 1) * last.max_flow_m3s

    def _breakpoints(self, storage: float, offsets: Inflows) -> dict[str, float]:
        releases = {
            plant.name: _saturating_flow(plant, _storage_of(plant, storage)) - offsets[plant.name]
            for plant in self._followers
            if plant.max_flow_m3s
        }
        least = self._least_release(offsets)
        return {name: release for name, release in releases.items() if release > least}

    def _storages(self, count: int) -> Array:
        if self.leader is None:
            return np.zeros(1)
        return np.linspace(*self.leader.storage_hm3, count if self.leader.is_reservoir else 1)

    def _facts(self) -> dict[str, str]:
        return {
            "Multi-plant of": listing(plant.name for plant in self.plants),
            "Led by": self.leader.name if self.leader else "no one: the river decides",
        }


def _storage_of(plant: Plant, leaders_storage: Any) -> Any:
    return leaders_storage if plant.is_reservoir else plant.storage_hm3[0]


def _saturating_flow(plant: Plant, storage_hm3: float) -> float:
    """The turbines' greatest flow, or the smaller one that already fills the generators."""
    flows = np.linspace(0, plant.max_flow_m3s, SEARCH_POINTS)
    power = np.maximum.accumulate(plant.power_mw(storage_hm3, flows, capped=False))
    return float(np.interp(plant.capacity_mw, power, flows))
