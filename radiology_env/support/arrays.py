"""The types of arrays and of plain data, declared once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.integer]
Booleans = NDArray[np.bool_]
Masks = NDArray[np.int8]
Records = NDArray[np.void]
Array = NDArray[Any]  # where the caller's choice decides the type, as of an observation

Document = dict[str, Any]  # a JSON or TOML document, or Gymnasium's `info` and `options`
