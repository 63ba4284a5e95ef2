"""Compressed files and archives, told by their first bytes. No path in an archive is ever used."""

import bz2
import gzip
import lzma
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from mohoflow.core import limits
from mohoflow.core.reading import current_file, reading, refusal, refusing
from mohoflow.files.formats import raster_format, refuse_foreign

_STREAMS: dict[bytes, Callable] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE = (
    EOFError,
    gzip.BadGzipFile,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
)


def first_bytes(path: Path, count: int = 512) -> bytes:
    """Read the start of a file, which tells its format."""
    with path.open("rb") as stream:
        return stream.read(count)


def is_workbook(path: Path) -> bool:
    """Tell whether a file is an Excel workbook."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        limits.UNPACKED_BYTES.check(sum(item.file_size for item in archive.infolist()), path)
        return "xl/workbook.xml" in archive.namelist()


def format_of(plain: Path) -> str:
    """Name an unpacked file's format: one of those of `raster_format`, `workbook` or `text`."""
    return raster_format(first_bytes(plain)) or ("workbook" if is_workbook(plain) else "text")


def is_archive(path: Path) -> bool:
    """Tell whether a file is a zip or tar archive."""
    with _naming_damage(path):
        if first_bytes(path).startswith(b"PK\x03\x04"):
            return not is_workbook(path)
        with _stream_opener(path)(path, "rb") as stream:
            return stream.read(262)[257:] == b"ustar"


@contextmanager
def unpacked(path: Path, member: str | None = None) -> Iterator[Path]:
    """Yield a plain file: the file itself, or a temporary copy of what it holds.

    Within, `path` is the file that is being read.
    """
    with reading(path):
        if not is_archive(path) and _stream_opener(path) is open:
            yield path
            return
        refuse_foreign(b"")
        with tempfile.TemporaryDirectory(prefix="mohoflow-") as folder:
            plain = Path(folder) / "unpacked"
            if is_archive(path):
                copy_member(path, member, plain)
            else:
                with _naming_damage(path), _stream_opener(path)(path, "rb") as stream:
                    _copy(stream, plain)
            yield plain


def copy_member(archive: Path, name: str | None, target: Path) -> None:
    """Copy out the regular file of this name, or with no name the archive's only file."""
    with _naming_damage(archive):
        if first_bytes(archive).startswith(b"PK"):
            with zipfile.ZipFile(archive) as zipped:
                sizes = {i.filename: i.file_size for i in zipped.infolist() if not i.is_dir()}
                with zipped.open(_chosen(sizes, name)) as stream:
                    _copy(stream, target)
        else:
            with tarfile.open(archive) as tarred:
                sizes = {item.name: item.size for item in tarred if item.isfile()}
                member = tarred.extractfile(_chosen(sizes, name))
                assert member  # Only regular files were offered.
                _copy(member, target)


def _chosen(sizes: dict[str, int], name: str | None) -> str:
    # Names that start with a dot are what macOS adds.
    names = {path: PurePosixPath(path).name for path in sizes}
    data = [path for path, last in names.items() if not last.startswith(".")]
    matches = [path for path in data if name in (None, names[path])]
    if len(matches) != 1:
        wanted = name or "exactly one file"
        raise refusal(f"should hold {wanted}, but holds {', '.join(data[:8])}")
    limits.UNPACKED_BYTES.check(sizes[matches[0]], current_file())
    return matches[0]


def _stream_opener(path: Path) -> Callable:
    start = first_bytes(path)
    return next((opener for magic, opener in _STREAMS.items() if start.startswith(magic)), open)


def _copy(stream: IO[bytes], target: Path) -> None:
    written = 0
    with target.open("wb") as output:
        while chunk := stream.read(1 << 20):
            written += len(chunk)
            limits.UNPACKED_BYTES.check(written, current_file())
            output.write(chunk)


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    with (
        reading(path),
        # A zip with a password gives a RuntimeError.
        refusing("cannot be unpacked or read ({error})", OSError, RuntimeError),
        refusing("the compressed file is damaged or cut off ({error})", *_DAMAGE),
    ):
        yield
