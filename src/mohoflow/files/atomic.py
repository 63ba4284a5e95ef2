"""Files that are whole or absent."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mohoflow.core.errors import MohoflowError


@contextmanager
def atomic_path(target: str | Path) -> Iterator[Path]:
    """Yield a scratch path that takes the target's name only once it is written and synced."""
    target = Path(target)
    scratch = target.with_name(f".{target.name}.{os.urandom(4).hex()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except (OSError, RuntimeError) as error:  # netCDF4 reports a full disk as a RuntimeError
        raise MohoflowError(
            f"{target}: cannot be written ({error}). Is the disk full or read-only?"
        ) from error
    finally:
        if scratch.exists():
            scratch.unlink()


def write_bytes(target: str | Path, content: bytes) -> None:
    """Write a file whole or not at all."""
    with atomic_path(target) as scratch:
        scratch.write_bytes(content)


def write_text(target: str | Path, text: str) -> None:
    """Write a UTF-8 file whole or not at all."""
    write_bytes(target, text.encode())


def sha256(path: str | Path) -> str:
    """Hash a file's content."""
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
