"""The energy and sludge forecast of Silva & Rosa (2021)."""
