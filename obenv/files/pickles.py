"""Reading other libraries' pickles without running code from them. A pickle may name any function, and call it."""

import io
import pickle
import re
import zipfile
from collections import OrderedDict, deque
from collections.abc import Callable
from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.problem import limits

# Given a module and a name in it, returns what the pickle gets for them.
Finder = Callable[[str, str], Any]

_TORCH_STORAGES = {
    "BoolStorage": "?",
    "ByteStorage": "u1",
    "DoubleStorage": "<f8",
    "FloatStorage": "<f4",
    "HalfStorage": "<f2",
    "IntStorage": "<i4",
    "LongStorage": "<i8",
}


class ForeignCodeError(InputError):
    """A pickle names a class or a function that is not on the allow-list."""


def refuse(module: str, name: str) -> Any:
    """The `Finder` that allows nothing."""
    raise ForeignCodeError(f"it would run {module:.80}.{name:.80}")


def stand_in(module: str, name: str) -> Any:
    """The `Finder` that gives a class which does nothing but keep the attributes that the pickle sets."""
    return type("StandIn", (_StandIn,), {})


def unpickle(data: bytes, find: Finder = refuse) -> Any:
    """The object in `data`. Containers and arrays of numbers are always allowed, and `find` is asked for the rest."""
    return _Unpickler(data, find).load()


def read_torch_file(data: bytes) -> Any:
    """What `torch.save` wrote into `data`, with arrays for tensors.

    Torch's own safe mode, `weights_only`, has holes in versions that obenv allows (CVE-2025-32434).
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        folder = archive.namelist()[0].partition("/")[0]

        class TorchUnpickler(_Unpickler):
            def persistent_load(self, storage: Any) -> np.ndarray:
                _, kind, key, _device, _length = storage
                return np.frombuffer(read_member(archive, f"{folder}/data/{key}"), _number_type(kind))

        return TorchUnpickler(read_member(archive, f"{folder}/data.pkl"), _torch_part).load()


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """The file `name` in `archive`, unless it unpacks to more than the limit for a file."""
    if archive.getinfo(name).file_size > limits.FILE_BYTES:
        raise InputError(f"its {name} is larger than the limit of {limits.FILE_BYTES // 1_000_000:,} MB")
    return archive.read(name)


class _StandIn:
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        pass

    def __setstate__(self, state: Any) -> None:
        if isinstance(state, dict):
            vars(self).update(state)

    def __setitem__(self, key: Any, value: Any) -> None:
        pass


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, find: Finder) -> None:
        super().__init__(io.BytesIO(data))
        self._find = find

    def find_class(self, module: str, name: str) -> Any:
        package = "numpy" if re.fullmatch(r"numpy\._?core\.(multiarray|numeric)", module) else module
        return _PLAIN_DATA.get((package, name)) or self._find(module, name)


def _number_type(kind: Any, *flags: Any) -> np.dtype[Any]:
    """Only numbers: an array of objects over a pickle's own bytes would hold pointers of the pickle's choosing."""
    if np.dtype(kind).kind not in "biuf":
        raise ForeignCodeError(f"it holds an array of {np.dtype(kind)}, not of numbers")
    return np.dtype(np.dtype(kind).str, copy=True)


def _array(data: bytes, kind: Any, shape: tuple[int, ...], order: Any = "C", axes: Any = None) -> np.ndarray:
    values = np.frombuffer(data, _number_type(kind))
    return values.reshape(shape, order=order) if axes is None else values.reshape(shape).transpose(axes)


def _tensor(storage: np.ndarray, offset: int, shape: tuple[int, ...], strides: tuple[int, ...], *unused: Any) -> Any:
    """NumPy checks that the view lies inside `storage`."""
    width = storage.itemsize
    return np.ndarray(shape, storage.dtype, storage, offset * width, [stride * width for stride in strides])


def _torch_part(module: str, name: str) -> Any:
    if module == "torch" and name in _TORCH_STORAGES:
        return _TORCH_STORAGES[name]
    return _tensor if (module, name) == ("torch._utils", "_rebuild_tensor_v2") else refuse(module, name)


_PLAIN_DATA: dict[tuple[str, str], Any] = {
    ("collections", "OrderedDict"): OrderedDict,
    ("collections", "deque"): deque,
    ("numpy", "dtype"): _number_type,
    ("numpy", "ndarray"): _StandIn,  # NumPy names it only to pass it to the next
    ("numpy", "_reconstruct"): lambda *unused: np.empty(0),  # the pickle then sets its shape and its numbers
    ("numpy", "_frombuffer"): _array,
    ("numpy", "scalar"): lambda kind, data: _array(data, kind, ())[()],
}
