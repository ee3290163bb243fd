"""Controllers and timers. A controller is a function from sensors to an actuator."""
