"""Where a plant's nitrate loops measure and act, and which controllers make no sense. Tanks count from 1."""

from outfall.plant.aeration import Aeration
from outfall.plant.controllers import CONTROLLERS
from outfall.plant.routing import Route, Routing


class Controlled(Routing, Aeration):
    """The part of a plant that controllers need to know."""

    def find_zone_end(self, tank: int) -> int:
        """The last of the unaerated tanks that begin at `tank`."""
        while tank < len(self.volumes) and not (self.aerated[tank - 1] or self.aerated[tank]):
            tank += 1
        return tank

    @property
    def nitrate_route(self) -> Route | None:
        """The recycle that `nitrate_control` sets: the largest from aerated tanks back to the probe's anoxic zone."""
        if self.nitrate_control is None:
            return None
        probe = self.nitrate_control.tank

        def feeds_probe(route: Route) -> bool:
            end = self.find_zone_end(route.target)
            is_back = route.source > end and any(self.aerated[end : route.source]) and not self.is_ring(route)
            return is_back and not self.aerated[route.target - 1] and route.target <= (probe or end) <= end

        return max(filter(feeds_probe, self.routes), key=lambda route: route.flow, default=None)

    @property
    def nitrate_probe(self) -> int | None:
        if not (self.nitrate_control and (route := self.nitrate_route)):
            return None
        return self.nitrate_control.tank or self.find_zone_end(route.target)

    def find_carbon_probe(self, dosed: int) -> int | None:
        return (self.carbon_control.tank or self.find_zone_end(dosed)) if self.carbon_control else None

    def _control_faults(self, carbon_tank: int) -> list[str]:
        tanks = len(self.volumes)
        named = {
            f"{group}.{key}": getattr(getattr(self, group), key, None)
            for group in CONTROLLERS
            for key in ("tank", "probe")
        }
        if beyond := [key for key, tank in named.items() if tank and tank > tanks]:
            return [f"`{key}` is {named[key]}, but there are {tanks} tanks" for key in beyond]
        if self.separation == "decanter" and (self.is_switched or any(getattr(self, key) for key in CONTROLLERS)):
            return ["batch reactors follow their own cycle; remove the timer or the controller"]
        if self.is_switched and not any(self.aerated):
            return ["no tank is aerated, so there is no air to switch"]
        return [*self._air_control_faults(), *self._nitrate_control_faults(), *self._carbon_faults(carbon_tank)]

    def _air_control_faults(self) -> list[str]:
        faults = []
        if self.ammonium_control and self.aeration == "fixed":
            faults.append("`ammonium_control` needs a DO loop; set `aeration: ratio` or `aeration: per-tank`")
        if self.swing_zone and (self.swing_tank is None or self.aerated[self.swing_tank - 1]):
            faults.append("`swing_zone` needs a tank that is not `aerated`; name one as its `tank`")
        for group, key in (("ammonium_control", "tank"), ("ammonium_switch", "tank"), ("swing_zone", "probe")):
            tank = getattr(getattr(self, group), key, None)
            if tank and not (self.ring or any(self.aerated[:tank])):
                faults.append(f"`{group}.{key}` is {tank}, which lies ahead of all air; put the probe further on")
        return faults

    def _nitrate_control_faults(self) -> list[str]:
        if self.nitrate_control is None:
            return []
        if (route := self.nitrate_route) is None:
            return [
                "`nitrate_control` needs a recycle from an aerated tank to the anoxic zone in which its `tank` lies"
            ]
        stopped = [each._replace(flow=0.0) if each == route else each for each in self.routes]
        recycles = tuple({"from": each.source, "to": each.target, "flow": each.flow} for each in stopped)
        faults = self.model_copy(update={"recycles": recycles}).find_flow_faults()
        return [f"`nitrate_control` may stop its recycle, and then {fault}" for fault in faults]

    def _carbon_faults(self, dosed: int) -> list[str]:
        if self.carbon_control is None or dosed > len(self.volumes):
            return []
        if self.aerated[dosed - 1] and not self.is_switched:
            return [f"`carbon_control` would dose into the aerated tank {dosed}; give an anoxic `carbon_tank`"]
        if self.find_carbon_probe(dosed) == self.nitrate_probe:
            return [
                f"`nitrate_control` and `carbon_control` would both hold the nitrate of tank {self.nitrate_probe}; "
                f"give `carbon_control` the effluent's, as in `{{tank: {len(self.volumes)}, setpoint: 8}}`"
            ]
        return []
