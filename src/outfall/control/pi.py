"""The proportional-integral controller."""

from dataclasses import dataclass

from outfall.solver.expression import Value, clip


@dataclass(frozen=True)
class PI:
    """Continuous, with back-calculation against wind-up. Times are in days."""

    gain: Value
    integral_time: Value
    tracking_time: Value

    def act(self, error: Value, integral: Value, highest: Value, lowest: Value = 0.0) -> tuple[Value, Value]:
        """The output, between `lowest` and `highest`, and the rate of the integral."""
        wanted = self.gain * error + integral
        output = clip(wanted, lowest, highest)
        return output, self.gain / self.integral_time * error + (output - wanted) / self.tracking_time
