"""The nightly schedule."""
