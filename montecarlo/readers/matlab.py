"""MATLAB's .mat files: versions 5 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import io
import math
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from montecarlo.errors import InputError
from montecarlo.graphs.merge import Rows, check_node_count
from montecarlo.readers import text
from montecarlo.readers.arrays import check_array_count, read_arrays
from montecarlo.readers.choices import Choices, quote, refusing_damage

_HEADER = 128  # bytes; the last four are the version and the byte order
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17
_MAX_DEPTH = 20


def is_mat(data: bytes) -> bool:
    return data.startswith(b"MATLAB ") and data[124:_HEADER] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI")


def read_mat(data: bytes, choices: Choices) -> Rows:
    # The warnings are about objects, which are passed over.
    with refusing_damage("MATLAB file"), warnings.catch_warnings(action="ignore"):
        arrays = dict(_Version73(data).arrays() if 2 in data[124:126] else _Version5(data).arrays())
    return read_arrays(arrays, 1, choices)


class _Version5:
    """SciPy trusts the sizes and types that a file declares, and crashes on wrong ones: check them first."""

    def __init__(self, data: bytes) -> None:
        self.data, self.order = data, "<" if data[126:_HEADER] == b"IM" else ">"
        self.size = self.count = 0

    def arrays(self) -> Iterator[tuple[str, Any]]:
        import scipy.io

        for kind, content in self._elements(memoryview(self.data)[_HEADER:]):
            if kind == _COMPRESSED:
                content = memoryview(zlib.decompressobj().decompress(content, text.MAX_BYTES - self.size + 1))
                self.size += len(content)
                text.check_bytes(self.size, "once decompressed, the file")
                ((kind, content),) = self._elements(content)
            self._check_array(content, 0)
        for name, value in scipy.io.loadmat(io.BytesIO(self.data)).items():
            if not name.startswith("__"):
                yield from self._flattened(name, value)

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        """Yield the type and the content of each data element."""
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(self.order + "II", data, at)
            start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if kind >> 16:  # a short element, packed into its tag
                kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            if start + size > min(end, len(data)) or kind not in (*_PLAIN_TYPES, _MATRIX, _COMPRESSED):
                raise ValueError("an element is cut short or of no known type")
            self.count += 1
            check_array_count(self.count // 10)  # no array has ten elements of its own
            yield kind, data[start : start + size]
            at = end

    def _check_array(self, data: memoryview, depth: int) -> None:
        if not data:
            return
        parts = list(self._elements(data))
        flags, _ = struct.unpack(self.order + "II", parts[0][1])
        array_class, is_complex = flags & 0xFF, bool(flags & 0x800)
        inner = [content for kind, content in parts if kind == _MATRIX]
        own = len(parts) - len(inner)
        is_sound = depth < _MAX_DEPTH and all(kind in _PLAIN_TYPES for kind, _ in parts[:own])
        if array_class == _OPAQUE:
            is_sound &= len(inner) == 1
        else:
            shape = np.frombuffer(parts[1][1], self.order + "i4").tolist()
            is_sound &= len(shape) > 1 and min(shape) >= 0
            if array_class in (_CELL, _FUNCTION):
                is_sound &= own == 3 and len(inner) == math.prod(shape)
            elif array_class in (_STRUCT, _OBJECT):
                (name_length,) = struct.unpack(self.order + "i", parts[own - 2][1])
                fields = len(parts[own - 1][1]) // max(name_length, 1)
                check_array_count(math.prod(shape))
                is_sound &= own == 3 + array_class and len(inner) == math.prod(shape) * fields
            elif array_class == _SPARSE:
                check_node_count(max(shape))
                is_sound &= not inner and own == 6 + is_complex
            else:
                is_sound &= not inner and own == 4 + is_complex and math.prod(shape) <= len(data)
        if not is_sound:
            raise ValueError("an array does not have the parts that it declares")
        for content in inner:
            self._check_array(content, depth + 1)

    def _flattened(self, name: str, value: Any) -> Iterator[tuple[str, Any]]:
        """Yield the numeric arrays in structures and cells under names such as Problem.A and layers.2."""
        if (
            not hasattr(value, "dtype")
            or value.dtype.kind in "US"
            or type(value).__name__.startswith("Matlab")
        ):
            yield name, None
        elif value.dtype.names and value.size == 1:
            for field in value.dtype.names:
                yield from self._flattened(f"{name}.{field}", value.flat[0][field])
        elif value.dtype.names or value.dtype.hasobject:
            items = value.ravel("F")
            for i in range(len(items)):
                yield from self._flattened(
                    f"{name}.{i + 1}", items[i : i + 1] if value.dtype.names else items[i]
                )
        else:
            yield name, value


class _Version73:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.size = self.count = 0

    def arrays(self) -> Iterator[tuple[str, Any]]:
        import h5py

        with h5py.File(io.BytesIO(self.data), "r") as file:
            for name in file:
                if not name.startswith("#"):
                    yield from self._flattened(name, self._member(file, name), 0)

    def _flattened(self, name: str, item: Any, depth: int) -> Iterator[tuple[str, Any]]:
        import h5py
        import scipy.sparse

        self.count += 1
        check_array_count(self.count)
        if depth > _MAX_DEPTH:
            raise ValueError("its structures are nested too deeply")
        kind = np.asarray(item.attrs.get("MATLAB_class", "double"), "S").item().decode()
        if "MATLAB_sparse" in item.attrs:  # compressed columns; a matrix of zeros has only `jc`
            values, rows, starts = (
                self._load(self._member(item, key)).ravel() if key in item else np.zeros(0)
                for key in ("data", "ir", "jc")
            )
            shape = check_node_count(int(item.attrs["MATLAB_sparse"])), check_node_count(len(starts) - 1)
            yield name, scipy.sparse.csc_array((values, rows.astype(int), starts.astype(int)), shape)
        elif isinstance(item, h5py.Group):
            for key in item:
                yield from self._flattened(f"{name}.{key}", self._member(item, key), depth + 1)
        elif h5py.check_dtype(ref=item.dtype):
            check_array_count(item.size)
            for i, reference in enumerate(self._load(item).flat, 1):
                yield from self._flattened(f"{name}.{i}", item.file[reference], depth + 1)
        elif re.fullmatch(r"double|single|logical|u?int\d+", kind) and not item.attrs.get("MATLAB_empty"):
            yield name, self._load(item).T
        else:
            yield name, None

    def _member(self, group: Any, name: str) -> Any:
        import h5py

        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise InputError(f"{quote(name)} is a link to other data, which is not followed; save it again")
        return group[name]

    def _load(self, dataset: Any) -> np.ndarray:
        if dataset.external or dataset.is_virtual:
            raise InputError(
                f"{quote(dataset.name)} is kept in another file, which is not read; save it again"
            )
        if dataset.dtype.kind not in "biuf" and dataset.dtype.metadata is None:
            raise InputError(f"{quote(dataset.name)} does not hold real numbers; save the network alone")
        self.size += max(dataset.size, math.prod(dataset.chunks or ())) * dataset.dtype.itemsize
        text.check_bytes(self.size, "once decompressed, the file")
        return np.asarray(dataset[()])
