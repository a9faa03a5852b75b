"""The arrays of a VTK XML file: as text, inline or appended, in base64 or raw, and compressed or not.

Damage raises ValueError with its cause. The caller names the file.
"""

import binascii
import bisect
import lzma
import re
import zlib
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

# As doubles, this many numbers fill 2 GiB.
MAX_VALUES = 2**28
NUMBER_TYPES = {
    **{f"Int{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"UInt{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
    **{f"Float{8 * size}": f"f{size}" for size in (4, 8)},
}
_BYTE_ORDERS = {"LittleEndian": "<", "BigEndian": ">"}
_LZMA_MEMORY = 2**28
_CUT_OFF = "it is cut off"


class Allowance:
    """The numbers that one grid may still hold, so that a small file cannot unpack to fill the memory."""

    def __init__(self) -> None:
        self._left = MAX_VALUES

    def spend(self, count: int) -> None:
        self._left -= count
        if self._left < 0:
            raise ValueError(f"it holds more than the limit of {MAX_VALUES:,} numbers; save fewer arrays")


def parse_xml(data: bytes) -> Element:
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise ValueError("it defines XML entities")
    try:
        return ElementTree.fromstring(data.lstrip())
    except (ElementTree.ParseError, LookupError) as error:
        raise ValueError(f"it is cut off, or is not XML: {error}") from None


def count_in(element: Element, attribute: str, default: str = "") -> int:
    text = element.get(attribute, default).strip()
    if not re.fullmatch("[0-9]{1,18}", text):
        raise ValueError(f"{attribute} of a {element.tag[:40]} is '{text[:40]}', which is not a count")
    return int(text)


class VtkXml:
    """`root` is the file's XML, without its appended data, which need not be valid XML."""

    def __init__(self, data: bytes, allowance: Allowance) -> None:
        self._allowance, self._appended, self._is_raw = allowance, memoryview(b""), True
        if (tag := data.find(b"<AppendedData")) >= 0:
            start, end = data.find(b"_", tag) + 1, data.rfind(b"</AppendedData>")
            if end < tag:
                raise ValueError(_CUT_OFF)
            self._appended = memoryview(data)[start or end : end]
            self._is_raw = b"base64" not in data[tag : start or end]
            data = data[:tag] + b"</VTKFile>"
        self.root = parse_xml(data)
        if self.root.tag != "VTKFile":
            raise ValueError("it is not a VTK file")
        self._byte_order = self._choice("byte_order", _BYTE_ORDERS, "LittleEndian")
        header_type = self._choice("header_type", {"UInt32": "u4", "UInt64": "u8"}, "UInt32")
        self._header_type = np.dtype(self._byte_order + header_type)
        appended = (element for element in self.root.iter() if element.get("format") == "appended")
        self._offsets = sorted({len(self._appended), *(count_in(one, "offset") for one in appended)})

    def _choice(self, attribute: str, choices: dict[str, Any], default: str) -> Any:
        if (name := self.root.get(attribute) or default) not in choices:
            raise ValueError(f"its {attribute} is '{name[:40]}', and not one of {', '.join(choices)}")
        return choices[name]

    def array(self, element: Element, tuples: int) -> NDArray[Any]:
        """A DataArray that must hold this many tuples, as (tuples,) or (tuples, components)."""
        try:
            components = count_in(element, "NumberOfComponents") if element.get("NumberOfComponents") else 1
            if element.get("type") not in NUMBER_TYPES or not 0 < components <= MAX_VALUES:
                raise ValueError("it is not of a type of number")
            self._allowance.spend(tuples * components)
            values = self._values(
                element, np.dtype(NUMBER_TYPES[element.attrib["type"]]), tuples * components
            )
        except (ValueError, OverflowError) as error:
            raise ValueError(f"array '{element.get('Name', '')[:60]}': {str(error)[:200]}") from None
        return values if components == 1 else values.reshape(tuples, components)

    def _values(self, element: Element, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
        # VTK puts elements of its own, such as InformationKey, among the text.
        text = " ".join([element.text or "", *(child.tail or "" for child in element)])
        layout = element.get("format", "ascii")
        if layout == "ascii":
            words = text.split()
            if len(words) != count:
                raise ValueError(f"it has {len(words):,} numbers where {count:,} are due")
            with np.errstate(over="ignore"):
                return np.array(words, dtype=dtype)
        if count == 0:
            return np.empty(0, dtype)
        if layout == "binary":
            stored = _from_base64(text.encode())
        elif layout == "appended":
            stored = self._appended_at(count_in(element, "offset"))
        else:
            raise ValueError(f"its format '{layout[:40]}' is not ascii, binary or appended")
        unpack = self._decompressed if self.root.get("compressor") else self._uncompressed
        values = np.frombuffer(unpack(stored, count * dtype.itemsize), dtype.newbyteorder(self._byte_order))
        return values.astype(dtype)

    def _appended_at(self, offset: int) -> memoryview:
        if offset >= len(self._appended):
            raise ValueError(_CUT_OFF)
        stored = self._appended[offset : self._offsets[bisect.bisect_right(self._offsets, offset)]]
        return stored if self._is_raw else _from_base64(bytes(stored))

    def _header(self, stored: memoryview, count: int) -> tuple[list[int], memoryview]:
        """The first counts, and what follows them."""
        size = count * self._header_type.itemsize
        if len(stored) < size:
            raise ValueError(_CUT_OFF)
        return np.frombuffer(stored[:size], self._header_type).tolist(), stored[size:]

    def _uncompressed(self, stored: memoryview, size: int) -> memoryview:
        (declared,), data = self._header(stored, 1)
        _check_size(declared, size)
        if len(data) < size:
            raise ValueError(_CUT_OFF)
        return data[:size]

    def _decompressed(self, stored: memoryview, size: int) -> bytes:
        """The header counts the blocks, and gives their full size, that of the last, and each packed size."""
        decompress = self._choice("compressor", _DECOMPRESSORS, "")
        (count, full, last), rest = self._header(stored, 3)
        _check_size((count - 1) * full + (last or full) if count else 0, size)
        packed_sizes, rest = self._header(rest, count)
        if sum(packed_sizes) > len(rest):
            raise ValueError(_CUT_OFF)
        blocks = []
        for index, packed in enumerate(packed_sizes):
            due = last if last and index == count - 1 else full
            block, rest = decompress(rest[:packed], due) if due else None, rest[packed:]
            if block is None or len(block) != due:
                raise ValueError("its compressed data are damaged")
            blocks.append(block)
        return b"".join(blocks)


def _check_size(declared: int, due: int) -> None:
    if declared != due:
        raise ValueError(f"it has {declared:,} bytes where {due:,} are due")


def _from_base64(text: bytes) -> memoryview:
    """A header may be encoded apart from its data, which leaves padding in the middle."""
    runs = re.findall(b"[^=]+=*", b"".join(text.split()))
    return memoryview(b"".join(binascii.a2b_base64(run, strict_mode=True) for run in runs))


def _from_stream(stream: Any, packed: memoryview, size: int) -> bytes | None:
    """Stops just past the size that is due. Only a stream that has ended has had its checksum tested."""
    try:
        block = stream.decompress(packed, size + 1)
    except (zlib.error, lzma.LZMAError):
        return None
    return block if stream.eof else None


def _from_lz4(packed: memoryview, size: int) -> bytes | None:
    import lz4.block

    try:
        return lz4.block.decompress(packed, uncompressed_size=size)
    except lz4.block.LZ4BlockError:
        return None


_DECOMPRESSORS = {
    "vtkZLibDataCompressor": lambda *block: _from_stream(zlib.decompressobj(), *block),
    "vtkLZ4DataCompressor": _from_lz4,
    "vtkLZMADataCompressor": lambda *block: _from_stream(
        lzma.LZMADecompressor(memlimit=_LZMA_MEMORY), *block
    ),
}
