"""Names for the array types used throughout."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A float or an array of floats; a function that takes it returns the same shape.
Numeric: TypeAlias = Any
