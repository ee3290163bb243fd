"""A compiled stiff solver for networks of blocks, on SIMD lanes. It knows no wastewater."""
