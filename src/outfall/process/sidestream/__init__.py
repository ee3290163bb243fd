"""Reject-water treatment and its N2O: a reconstruction of Beier et al. (2021), Water Sci. Technol. 84, 349."""
