"""What a formula takes and gives."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

Array = NDArray[np.float64]
Numeric = float | Array | xr.DataArray
