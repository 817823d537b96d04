"""Checks the type and the shape of arrays, and lays them out as the native module reads them."""

import reprlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

Image = NDArray[np.uint8]
AnyImage = NDArray[np.uint8] | NDArray[np.uint16]
Depth = NDArray[np.uint16] | NDArray[np.float32] | NDArray[np.float64]
Floats = NDArray[np.float64]
Pixels = NDArray[np.generic]


class InputError(ValueError):
    """A file or a value is wrong. The message names it and says how to mend it, and the call has changed nothing."""


def describe(value: object) -> str:
    """A value in a few words, for a message."""
    if isinstance(value, np.ndarray):
        return f"a {value.dtype} array of shape {value.shape}"
    return reprlib.repr(value)


def _as_array(value: object) -> NDArray[np.generic] | None:
    try:
        return np.asarray(value)
    except (TypeError, ValueError):
        return None


def _as_picture(value: object) -> NDArray[np.generic] | None:
    """An array with pixels, without the last axis where that has just one channel."""
    array = value if isinstance(value, np.ndarray) else _as_array(value)
    if array is None or array.size == 0:
        return None
    return array[:, :, 0] if array.ndim == 3 and array.shape[2] == 1 else array


def _laid_out(array: Pixels, kind: type[np.generic]) -> Pixels:
    """The array itself where the pixels of each row lie side by side, as in a crop; else a copy."""
    size = array.itemsize
    pixel = (size,) if array.ndim == 2 else (array.shape[2] * size, size)
    in_place = array.strides[1:] == pixel and array.strides[0] >= array.shape[1] * pixel[0] and array.flags.aligned
    return array if in_place and array.dtype == kind else np.array(array, kind, order="C")


def checked_image(value: object) -> Pixels | None:
    """A picture as the native module reads it. None stays None."""
    if value is None:
        return None
    array = _as_picture(value)
    if (
        array is None
        or array.dtype.type not in (np.uint8, np.uint16)
        or not (array.ndim == 2 or array.shape[2:] in ((3,), (4,)))
    ):
        raise InputError(
            f"the image is {describe(value)}; give a uint8 array of shape (height, width), (height, width, 3) or "
            "(height, width, 4), or a uint16 one"
        )
    if array.itemsize == 1:
        return _laid_out(array, np.uint8)
    return _laid_out(array[:, :, :3] if array.ndim == 3 else array, np.uint16)


def checked_depth(value: object) -> Pixels | None:
    """The same for a depth image."""
    if value is None:
        return None
    array = _as_picture(value)
    if array is None or array.ndim != 2 or not (array.dtype.type is np.uint16 or array.dtype.kind == "f"):
        raise InputError(
            f"the depth image is {describe(value)}; give a uint16 array of shape (height, width), or one of floats, "
            "in the camera's depth_units and with 0 for none"
        )
    return _laid_out(array, np.float32) if array.dtype.kind == "f" else _laid_out(array, np.uint16)


def _shaped(value: ArrayLike, shape: tuple[int, ...], kinds: str, refusal: str) -> NDArray[np.generic]:
    """-1 in `shape` stands for any count. A vector may also be a row or a column, as OpenCV gives it."""
    array = _as_array(value)
    if array is not None and array.size == 0 and shape[0] == -1:
        return np.zeros((0, *shape[1:]), np.uint32)
    if array is not None and len(shape) == 1 and array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    fits = array is not None and array.ndim == len(shape) and all(n in (-1, m) for n, m in zip(shape, array.shape))
    if array is None or not fits or array.dtype.kind not in kinds:
        raise InputError(f"{refusal} of shape {str(shape).replace('-1', 'n')}")
    return array


def number_bytes(value: ArrayLike, shape: tuple[int, ...], subject: str) -> bytes:
    """Doubles, row by row."""
    return _shaped(value, shape, "fiu", f"{subject} is {describe(value)}; give numbers").astype(np.float64).tobytes()


def index_bytes(value: ArrayLike, shape: tuple[int, ...], subject: str) -> bytes:
    """Unsigned integers of 32 bits, row by row."""
    array = _shaped(value, shape, "iu", f"{subject} is {describe(value)}; give integers")
    indices = array.astype(np.uint32)
    if not np.array_equal(indices, array):
        raise InputError(f"{subject} holds a number that is no index; count the vertices from 0")
    return indices.tobytes()
