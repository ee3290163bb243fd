"""The units of a plant. Each has its equations as plain functions, and a class that wires them."""
