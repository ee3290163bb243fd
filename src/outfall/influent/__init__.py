"""From readings to the dynamic influent that the simulator takes."""
