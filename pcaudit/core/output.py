"""Write a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from pcaudit.core.errors import InputError


@contextmanager
def atomic(path: str | Path) -> Iterator[IO[bytes]]:
    """A hidden file beside `path` that takes its place only if the block ends without an error."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
            with target.open("wb") as file:
                yield file
            return
        target = target.resolve()
        partial = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
        try:
            with partial.open("xb") as file:
                if target.exists():
                    partial.chmod(target.stat().st_mode)
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        cure = "check that its folder exists, is writable and has room"
        raise InputError(f"{path}: cannot be written ({error.strerror or error}); {cure}") from None
