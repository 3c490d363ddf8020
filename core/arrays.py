"""Names for the kinds of array that the engine passes around.

They tell the reader the type of the elements. They do not tell mypy, because numpy's own
annotations often have it wrong, and differently in each release.
"""

from typing import Any

from numpy.typing import NDArray

Floats = NDArray[Any]
Integers = NDArray[Any]
Flags = NDArray[Any]
Texts = NDArray[Any]
Shapes = NDArray[Any]
