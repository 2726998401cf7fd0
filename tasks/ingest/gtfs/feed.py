"""A feed's files, in a zip or a folder. Members are streamed, and never unpacked to disk."""

import codecs
import csv
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO, NoReturn

from umlauf.tasks.ingest.findings import refusal

SUFFIXES = (".txt", ".geojson")
MAX_ZIP_BYTES = 2 * 10**9
MAX_UNZIPPED_BYTES = 8 * 10**9
MAX_MEMBERS = 10_000
MAX_COMPRESSION = 200
"""Timetables shrink about twentyfold. Applies to members above `SMALL_BYTES`."""
SMALL_BYTES = 20 * 10**6
MAX_LINE_CHARACTERS = 100_000
MAX_ROWS = 100_000_000

_SMALLER = "Cut the feed down to the agencies that you plan."
_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError)
_CP1252 = "umlauf-cp1252"

Record = tuple[int, list[str]]


def refuse(file: str, problem: str, remedy: str, row: int | None = None) -> NoReturn:
    """Stop at a fault after which nothing more can be read."""
    raise refusal(file, problem, remedy, row)


@dataclass(frozen=True)
class Feed:
    """`members` maps each file's lower-case name to its name in the zip or folder."""

    path: Path
    members: dict[str, str]

    def label(self, name: str) -> str:
        """A file as messages name it."""
        return f"{self.path.name}/{name}"

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        """A file's bytes."""
        if self.path.is_dir():
            with (self.path / self.members[name]).open("rb") as stream:
                yield stream
            return
        try:
            with zipfile.ZipFile(self.path) as archive, archive.open(self.members[name]) as stream:
                yield stream
        except _DAMAGED as error:
            refuse(self.label(name), f"Cannot be unzipped ({error}).", "Fetch the feed again.")

    def records(self, name: str) -> Iterator[Record]:
        """Each row that is not blank, with its line number. The header is first, in lower case."""
        with self.open(name) as stream:
            utf16 = stream.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            stream.seek(0)
            encoding, errors = ("utf-16", "replace") if utf16 else ("utf-8-sig", _CP1252)
            text = io.TextIOWrapper(stream, encoding, errors)
            yield from _records(_lines(text, self.label(name)), self.label(name))


def open_feed(path: Path) -> Feed:
    """Find the feed's files, and refuse it if it is past a limit."""
    if not path.exists():
        refuse(str(path), "There is no such feed.", "Give the path of a GTFS zip or folder.")
    sizes = _folder_sizes(path) if path.is_dir() else _zip_sizes(path)
    folder = _feed_folder(path, list(sizes))
    members = {
        PurePosixPath(_slashed(member)).name.lower(): member
        for member in sizes
        if PurePosixPath(_slashed(member)).parent == folder
    }
    total = sum(sizes[member] for member in members.values())
    if total > MAX_UNZIPPED_BYTES:
        problem = f"Holds {total:,} bytes unzipped, past the limit of {MAX_UNZIPPED_BYTES:,}."
        refuse(path.name, problem, _SMALLER)
    return Feed(path, members)


def feed_paths(path: Path) -> list[Path]:
    """The files on disk that make up a feed: a zip, or those in a folder or the folder inside."""
    if not path.is_dir():
        return [path]
    is_inside = not any(file.name.lower() == "trips.txt" for file in path.iterdir())
    files = [*path.glob("*"), *(path.glob("*/*") if is_inside else ())]
    suffixes = (*SUFFIXES, ".zip") if is_inside else SUFFIXES
    return sorted(file for file in files if file.suffix.lower() in suffixes and file.is_file())


def _slashed(member: str) -> str:
    return member.replace("\\", "/")


def _folder_sizes(path: Path) -> dict[str, int]:
    return {file.relative_to(path).as_posix(): file.stat().st_size for file in feed_paths(path)}


def _zip_sizes(path: Path) -> dict[str, int]:
    if path.stat().st_size > MAX_ZIP_BYTES:
        refuse(path.name, f"Is larger than the limit of {MAX_ZIP_BYTES:,} bytes.", _SMALLER)
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (*_DAMAGED, UnicodeDecodeError):
        refuse(path.name, "Is not a whole zip file.", "Fetch it again, or give a feed's folder.")
    if len(members) > MAX_MEMBERS:
        problem = f"Holds {len(members):,} files, past the limit of {MAX_MEMBERS:,}."
        refuse(path.name, problem, "Zip the feed's own files only.")
    for member in members:
        _check_member(path, member)
    return {member.filename: member.file_size for member in members if not member.is_dir()}


def _check_member(path: Path, member: zipfile.ZipInfo) -> None:
    """`zipfile` never yields more than a member's stated size, so that size can be trusted."""
    name = PureWindowsPath(member.filename)
    if name.anchor or ".." in name.parts:
        problem = f"The member {member.filename!r} points outside the zip's folder."
        refuse(path.name, problem, "Zip the feed again from inside its folder.")
    if member.flag_bits & 1:
        refuse(path.name, "Is protected by a password.", "Unzip it and give the folder.")
    if member.file_size > max(SMALL_BYTES, MAX_COMPRESSION * member.compress_size):
        problem = (
            f"The member {member.filename!r} unzips to {member.file_size:,} bytes, past the "
            f"limit of {MAX_COMPRESSION} times its zipped size."
        )
        refuse(path.name, problem, "If you trust the feed, unzip it and give the folder.")


def _feed_folder(path: Path, members: list[str]) -> PurePosixPath:
    """The topmost folder that holds trips.txt."""
    files = [PurePosixPath(_slashed(member)) for member in members]
    folders = {file.parent for file in files if file.name.lower() == "trips.txt"}
    if not folders:
        zips = ", ".join(str(file) for file in files if file.suffix.lower() == ".zip")
        remedy = f"Give one of the zips inside it: {zips}." if zips else "Give a GTFS feed."
        refuse(path.name, "Holds no trips.txt.", remedy)
    depth = min(len(folder.parts) for folder in folders)
    topmost = sorted(folder for folder in folders if len(folder.parts) == depth)
    if len(topmost) > 1:
        problem = f"Holds several feeds: {', '.join(map(str, topmost))}."
        refuse(path.name, problem, "Give the folder of one of them.")
    return topmost[0]


def _lines(text: IO[str], label: str) -> Iterator[str]:
    for number in range(1, MAX_ROWS + 3):
        line = text.readline(MAX_LINE_CHARACTERS + 1)
        if not line:
            return
        if len(line) > MAX_LINE_CHARACTERS:
            problem = f"The line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters."
            refuse(label, problem, "Check that the file is comma-separated text.", number)
        yield line
    refuse(label, f"Has more rows than the limit of {MAX_ROWS:,}.", _SMALLER)


def _records(lines: Iterator[str], label: str) -> Iterator[Record]:
    reader = csv.reader(lines, skipinitialspace=True)
    width = last_line = 0
    try:
        for values in reader:
            row = last_line + 1
            if reader.line_num > row and _swallows_rows(values, width):
                raise csv.Error
            last_line = reader.line_num
            if not any(map(str.strip, values)):
                continue
            if not width:
                values = [value.strip().lower() for value in values]
                width = len(values)
            yield row, values
    except csv.Error:
        refuse(label, "A quotation mark is never closed.", "Close it or remove it.", last_line + 1)


def _swallows_rows(values: list[str], width: int) -> bool:
    """Tell an unclosed quotation mark from a value that really has a line break in it."""
    later_lines = [line for value in values for line in value.split("\n")[1:]]
    return len(values) != width or any(line.count(",") >= width - 1 for line in later_lines)


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that are not UTF-8 as Windows wrote them."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_CP1252, _as_cp1252)
