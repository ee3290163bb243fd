"""Plant templates, parameter sets, permits, tariffs and example studies: data, with sources."""
