"""Takes any array to the layout and types of the compiled functions, and back."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_NATIVE = tuple(map(np.dtype, ("u1", "i1", "u2", "i2", "i4", "f4", "f8")))
_LARGEST_EXACT = 2**53


class Samples:
    """An image or a volume, held in C order by slice, row, column and channel."""

    def __init__(self, image: ArrayLike, channel_axis: int | None) -> None:
        if np.ma.is_masked(image):
            raise TypeError("the mask would be ignored; fill the masked samples with NaN")
        array = np.asarray(image)
        if array.size == 0:
            raise ValueError("the image is empty; pass at least one sample")
        self._channel_axis = channel_axis
        self._dtype: np.dtype[Any] = np.dtype(np.float32) if array.dtype == bool else array.dtype
        array = array[..., None] if channel_axis is None else np.moveaxis(array, channel_axis, -1)
        self.shape = array.shape[:-1]
        if not 1 <= len(self.shape) <= 3:
            raise ValueError(
                f"the image has {len(self.shape)} axes besides its channels; it may have 1 to 3,"
                " so pass channel_axis or take one part at a time"
            )
        padded = array[(None,) * (4 - array.ndim)]
        self._values = np.require(padded, _working_type(array), ["C_CONTIGUOUS", "ALIGNED"])

    def filtered(self, apply: Callable[[NDArray[Any], NDArray[Any]], None]) -> NDArray[Any]:
        """What `apply(values, result)` leaves in `result`, in the shape and type of the image."""
        result = np.empty(self._values.shape, self._values.dtype)
        apply(self._values, result)
        if self._dtype.kind in "iu" and result.dtype.kind == "f":
            bounds = np.iinfo(self._dtype)
            result = np.clip(np.rint(result), bounds.min, bounds.max)
        result = result.astype(self._dtype, copy=False).reshape(*self.shape, -1)
        if self._channel_axis is None:
            return result[..., 0]
        return np.moveaxis(result, -1, self._channel_axis)


def _working_type(array: NDArray[Any]) -> np.dtype[Any]:
    dtype = array.dtype.newbyteorder("=")
    if dtype.kind not in "biuf":
        raise TypeError(f"the samples are {dtype}; pass integers or real numbers")
    if dtype in _NATIVE:
        return dtype
    if dtype.kind in "iu" and max(int(array.max()), -int(array.min())) > _LARGEST_EXACT:
        raise ValueError("samples beyond 2**53 would be rounded; convert them to float first")
    return np.dtype(np.float32 if dtype.itemsize <= 2 else np.float64)
