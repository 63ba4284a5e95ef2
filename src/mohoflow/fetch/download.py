"""Downloads that end with the right bytes or with nothing."""

import os
import tempfile
from pathlib import Path
from urllib.parse import quote

from mohoflow.core.errors import InputError, MohoflowError
from mohoflow.fetch.locate import DataFile, Located, locate, search_folders
from mohoflow.files.archives import copy_member
from mohoflow.files.atomic import atomic_path, sha256

_TIMEOUT = 30  # s of silence


def download(file: DataFile, target: Path, *, retries: int = 2) -> None:
    """Download a file from its first address that works, or from `MOHOFLOW_MIRROR` if set."""
    import pooch  # slow to import, and seldom needed

    mirror = os.environ.get("MOHOFLOW_MIRROR")
    urls = [f"{mirror.rstrip('/')}/{quote(file.name)}"] if mirror else file.urls
    archive = None if mirror else file.archive_sha256
    failures = []
    with (
        atomic_path(target) as scratch,
        tempfile.TemporaryDirectory(dir=scratch.parent, prefix=".") as folder,
    ):
        for url in urls:
            store = pooch.create(
                folder,
                base_url="",
                registry={file.name: archive or file.sha256},
                urls={file.name: url},
                retry_if_failed=retries,
            )
            getter = pooch.HTTPDownloader(progressbar=True, timeout=_TIMEOUT)
            try:
                fetched = Path(store.fetch(file.name, downloader=getter))
                if archive:
                    copy_member(fetched, file.name, scratch)
                else:
                    fetched.replace(scratch)
            except (OSError, ValueError) as error:
                failures.append(f"  {url}\n    failed: {_cause(error)}")
                continue
            if sha256(scratch) == file.sha256:
                return
            failures.append(f"  {url}\n    failed: the archive holds another {file.name}")
        raise MohoflowError(_advice(file, target, failures, archive is not None))


def fetched(source: str, *, max_degree: int = 0) -> list[Path]:
    """Give the files of a catalogue name or a path, downloaded first where need be."""
    return [at_hand(file) for file in locate(source, max_degree=max_degree)]


def at_hand(file: Located) -> Path:
    """Give a file's path, and download it first if it is missing."""
    if file.download and not file.path.exists():
        download(file.download, file.path)
    return file.path


def _cause(error: Exception) -> str:
    if isinstance(error, ValueError) and not isinstance(error, OSError | InputError):
        return "the bytes that came have the wrong SHA-256"
    return str(error)[:200]


def _advice(file: DataFile, target: Path, failures: list[str], in_archive: bool) -> str:
    lines = [f"{file.name} is missing and could not be downloaded:", *failures]
    lines += [
        f"{folder / file.name} was passed over: its SHA-256 differs."
        for folder in search_folders()
        if (folder / file.name).is_file()
    ]
    how = "Unpack it from that archive" if in_archive else "Get it from there"
    lines.append(
        f"{how} on another machine, and put it in {target.parent.resolve()} or in a folder "
        f"named by MOHOFLOW_DATA. Its SHA-256 is {file.sha256}."
    )
    return "\n".join(lines)
