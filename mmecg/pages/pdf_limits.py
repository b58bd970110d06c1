"""Refusing a PDF that would fill the memory, before any page is loaded.

PDFium copies a form each time that it is used, so ten uses on each of eight levels make 10^8 objects. It has no limit
for this, and the memory is gone by the time that its objects can be counted.
"""

import base64
import io
import re
import zlib
from collections import Counter
from contextlib import suppress
from functools import cache
from typing import Any

import pypdfium2.raw as pdfium

MAX_NESTING, MAX_OBJECTS = 24, 500_000  # on one page
_BYTES_PER_OBJECT = 128  # drawing commands of this length count as one more object
_MAX_BYTES, _MAX_FULL_PAGES = MAX_OBJECTS * _BYTES_PER_OBJECT, 20
_OBJECT = re.compile(rb"(?s)[\r\n](\d+) 0 obj\r\n(.*?)(stream\r\n|\r\nendobj)")
_NAME = rb"/([^\s/<>\[\]()%]+)"
_PAINTS = re.compile(rb"[\s)\]>](?:[SsfFBb]\*?|T[jJ]|Do|sh|BI)(?![\w*])")


class TooComplexError(Exception):
    """The file is far more detailed than any ECG report."""


def _objects(document: Any) -> dict[bytes, tuple[bytes, bytes]]:
    """Each object's dictionary and stream. PDFium's copy of a file is decrypted, and spells them all in one way."""
    document.save(copy := io.BytesIO(), flags=pdfium.FPDF_REMOVE_SECURITY)
    data, found, position = copy.getvalue(), {}, 0
    while match := _OBJECT.search(data, position):
        length = re.search(rb"/Length (\d+)", match[2]) if match[3].startswith(b"stream") else None
        position = match.end() + (int(length[1]) if length else 0)
        found[match[1]] = (match[2], data[match.end() : position])
    return found


def _decoded(dictionary: bytes, stream: bytes) -> bytes:
    with suppress(ValueError, zlib.error):
        for name in re.findall(rb"/(ASCII85|Flate)Decode", dictionary):
            if name == b"Flate":
                stream = zlib.decompressobj().decompress(stream, _MAX_BYTES + 1)
            else:
                stream = base64.a85decode(stream.partition(b"~>")[0])
    return stream


def check_complexity(document: Any) -> None:
    objects = _objects(document)

    def text(number: bytes) -> bytes:
        return objects.get(number, (b"", b""))[0]

    forms = {number for number in objects if re.search(rb"/Subtype/Form\b|/PatternType 1", text(number))}

    def forms_named_in(number: bytes, hops: int = MAX_NESTING) -> dict[bytes, bytes]:
        named: dict[bytes, bytes] = {}
        for further in re.findall(rb"/(?:Parent|Resources|XObject) (\d+) 0 R", text(number))[:3] if hops else ():
            named |= forms_named_in(further, hops - 1 if b"/Pages" in text(further) else min(hops - 1, 1))
        return named | {name: to for name, to in re.findall(_NAME + rb" (\d+) 0 R", text(number)) if to in forms}

    @cache
    def commands(number: bytes) -> tuple[float, Counter[bytes]]:
        """How many objects a stream draws itself, and how often it uses each form."""
        if len(stream := _decoded(*objects.get(number, (b"", b"")))) > _MAX_BYTES:
            raise TooComplexError
        count = len(stream) / _BYTES_PER_OBJECT
        for _ in _PAINTS.finditer(stream):
            if (count := count + 1) > MAX_OBJECTS:
                raise TooComplexError
        return count, Counter(re.findall(_NAME + rb"\s+Do\b", stream) if b"Do" in stream else ())

    def drawn(number: bytes, named: dict[bytes, bytes], depth: int, known: dict[bytes, float]) -> float:
        if number not in known:
            (count, uses), named = commands(number), named | forms_named_in(number)
            if depth > MAX_NESTING:
                raise TooComplexError
            used = (
                times * drawn(named[name], named, depth + 1, known) for name, times in uses.items() if name in named
            )
            known[number] = count + sum(used)
        return known[number]

    counts = []
    for number in objects:
        if contents := re.search(rb"/Contents ?(\[[\d R]*\]|\d+ 0 R)", text(number)):
            parts = re.findall(rb"(\d+) 0 R", contents[1])
            parts = re.findall(rb"(\d+) 0 R", text(parts[0])) if parts and text(parts[0])[:1] == b"[" else parts
            counts.append(sum(drawn(part, forms_named_in(number), 0, {}) for part in parts))
    known: dict[bytes, float] = {}
    alone = [drawn(number, {}, 0, known) for number in forms]  # annotations and patterns are drawn too
    if max([0, *counts, *alone]) > MAX_OBJECTS or sum(counts) > _MAX_FULL_PAGES * MAX_OBJECTS:
        raise TooComplexError
