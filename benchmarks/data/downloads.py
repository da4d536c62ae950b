"""Gets bytes from the web and from PyPI."""

import subprocess
import sys
import tempfile
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import httpx


def get(url: str) -> bytes:
    try:
        return httpx.get(url, follow_redirects=True, timeout=120).raise_for_status().content
    except httpx.HTTPError as error:
        sys.exit(f"{url} could not be fetched: {error}")


def github_file(repository: str, revision: str, path: str) -> bytes:
    return get(f"https://raw.githubusercontent.com/{repository}/{revision}/{path}")


def github_files(repository: str, commit: str, pattern: str) -> dict[str, bytes]:
    """The files of a commit whose paths end in the glob `pattern`, by name."""
    archive = ZipFile(BytesIO(get(f"https://github.com/{repository}/archive/{commit}.zip")))
    paths = sorted(name for name in archive.namelist() if Path(name).match(pattern))
    return {Path(path).name: archive.read(path) for path in paths}


def wheel(requirement: str) -> ZipFile:
    """Downloaded through pip's configured index, and neither installed nor run."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "download", "--no-deps", "-q", "-d", folder]
        if subprocess.run([*command, "--only-binary=:all:", requirement], check=False).returncode:
            sys.exit(f"pip could not download {requirement}.")
        return ZipFile(BytesIO(next(Path(folder).glob("*.whl")).read_bytes()))
