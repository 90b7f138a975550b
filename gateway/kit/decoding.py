"""Writes a log's messages out with the names of their fields and values."""

import re
from collections.abc import Iterator, Sequence

from gateway.kit.logs import SOH, Entry
from gateway.kit.names import SECRET_TAGS, Names, documents_for, family, masked

_MAX_REMEMBERED = 20_000  # fields of each version: most of a log's repeat
_MAX_REMEMBERED_BYTES = 64
_ENVELOPE = (8, 9, 10, 35, 49, 56)


class Decoder:
    def __init__(self, dictionaries: Sequence[bytes] = (), is_brief: bool = False) -> None:
        self._dictionaries = dictionaries
        self._is_brief = is_brief
        self._versions: dict[str, tuple[Names, dict[bytes, str]]] = {}
        self._data_tags = {tag for tag, field in self._version("FIX.4.4")[0].fields.items() if field.is_data}
        self._has_data = re.compile(rb"\x01(?:%b)=" % b"|".join(b"%d" % tag for tag in self._data_tags)).search

    def show(self, entry: Entry) -> str:
        names, remembered = self._version(entry.version)
        frame = entry.frame
        fields = self._fields(frame) if self._has_data(frame) else frame[:-1].split(SOH)
        shown = [remembered.get(field) or self._show_field(field, names, remembered) for field in fields]
        parties = f"{masked(_find(frame, b'49'))} -> {masked(_find(frame, b'56'))}"
        prefix = masked(_text(entry.prefix).replace("\t", " ").strip(" :|,;\"'\ufeff\x01"))
        head = (
            f"line {entry.line}  {prefix}{'  ' if prefix else ''}{names.kind(masked(_find(frame, b'35')))}  {parties}"
        )
        if self._is_brief:
            return f"{head} {''.join(shown)}{''.join(f'  !! {fault}' for fault in entry.faults)}\n"
        faults = "".join(f"  !! {fault}\n" for fault in entry.faults)
        return f"{head}\n{faults}{''.join(shown)}\n"

    def _version(self, version: str) -> tuple[Names, dict[bytes, str]]:
        version = family(version)
        if version not in self._versions:
            self._versions[version] = Names([*documents_for(version), *self._dictionaries]), {}
        return self._versions[version]

    def _fields(self, frame: bytes) -> Iterator[bytes]:
        """A data field may hold SOH, and the field before it says how long it is."""
        pieces, previous = iter(frame[:-1].split(SOH)), b""
        for field in pieces:
            if previous.isdigit() and _tag(field) in self._data_tags:
                parts, missing = [field], int(previous[:9]) - len(field.partition(b"=")[2])
                while missing > 0 and (piece := next(pieces, None)) is not None:
                    parts.append(piece)
                    missing -= len(piece) + 1
                field = SOH.join(parts)
            previous = field.partition(b"=")[2]
            yield field

    def _show_field(self, field: bytes, names: Names, remembered: dict[bytes, str]) -> str:
        tag = _tag(field)
        if tag is None:  # not shown: it may be the rest of a secret
            return " (no field)" if self._is_brief else f"{'':7}  ({len(field)} bytes that are no field)\n"
        value = names.value(tag, _text(field.partition(b"=")[2]))
        if self._is_brief:
            shown = "" if tag in _ENVELOPE else f" {names.name(tag) or tag}={value}"
        else:
            shown = f"{tag:7}  {names.name(tag):24} {value}\n"
        if len(field) <= _MAX_REMEMBERED_BYTES and tag not in SECRET_TAGS:
            if len(remembered) >= _MAX_REMEMBERED:
                remembered.clear()
            remembered[field] = shown
        return shown


def _tag(field: bytes) -> int | None:
    tag, equals, _ = field.partition(b"=")
    return int(tag) if equals and tag.isdigit() and len(tag) < 10 else None


def _find(frame: bytes, tag: bytes) -> str:
    start = frame.find(b"\x01%b=" % tag)
    return "?" if start < 0 else _text(frame[start + len(tag) + 2 : frame.index(SOH, start + 1)][:64])


def _text(value: bytes) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")  # FIX's own character set
