"""The nightly schedule: `serve` for one machine, and files for work pools, systemd and Docker Compose."""
