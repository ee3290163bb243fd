"""The proportional-integral controller."""

from dataclasses import dataclass

from outfall.solver.expression import Value, clip


@dataclass(frozen=True)
class PI:
    """Continuous, with back-calculation against wind-up. Times are in days."""

    gain: float
    integral_time: float
    tracking_time: float

    def act(self, error: Value, integral: Value, highest: Value) -> tuple[Value, Value]:
        """The output, between 0 and `highest`, and the rate of the integral."""
        wanted = self.gain * error + integral
        output = clip(wanted, 0.0, highest)
        return output, self.gain / self.integral_time * error + (output - wanted) / self.tracking_time
