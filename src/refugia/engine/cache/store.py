"""The cache's folder: a file for each entry, written whole or not at all.

Nothing here raises for the disk's sake. A cache that is full, read-only, damaged or being cleared
by another run only makes a run slower.
"""

import io
import json
import os
import re
import secrets
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from refugia.core.errors import InputError

if TYPE_CHECKING:
    from refugia.engine.cache.packing import Packed

BESIDE_STUDY = ".refugia-cache"
DEFAULT_MB = 1000
# The folder may be one that holds the user's own files too.
_OURS = re.compile(r"refugia-[0-9a-f]{40}(\.npz|-[0-9a-f]{8}\.part)")
_CONTENTS = "contents.json"


def usual_folder() -> Path:
    """Return REFUGIA_CACHE, or else Refugia's place in the user's cache folder."""
    if given := os.environ.get("REFUGIA_CACHE", "").strip():
        return Path(given).expanduser().absolute()
    from platformdirs import user_cache_path

    return user_cache_path("refugia", appauthor=False)


def size_limit() -> int:
    """Return the most bytes that a cache may hold. 0 means that there is no cache."""
    given = os.environ.get("REFUGIA_CACHE_MB", "").strip() or str(DEFAULT_MB)
    if not given.isdecimal():
        raise InputError(
            f'REFUGIA_CACHE_MB is "{given}". Give whole megabytes, such as 500, or 0 for no cache.'
        )
    return int(given) * 1_000_000


@dataclass(frozen=True)
class Store:
    """Entries by key. Beyond `limit` bytes, those that have gone unused longest are removed."""

    folder: Path
    limit: int

    def load(self, key: str) -> tuple[Any] | None:
        """Return an entry's value in a tuple, or None if it is absent or damaged."""
        import numpy as np

        from refugia.engine.cache.packing import Packed, unpack

        try:
            with zipfile.ZipFile(self._path(key)) as file:
                if sum(member.file_size for member in file.infolist()) > self.limit:
                    return None
                # Each member is read whole, for only then is its checksum tested.
                contents = json.loads(file.read(_CONTENTS))
                members = (io.BytesIO(file.read(f"{n}.npy")) for n in range(contents["arrays"]))
                arrays = [np.load(member, allow_pickle=False) for member in members]
            if contents["key"] != key:
                return None
            value = unpack(Packed(contents["tree"], arrays))
        except Exception:
            return None
        with suppress(OSError):
            os.utime(self._path(key))
        return (value,)

    def save(self, key: str, packed: "Packed") -> None:
        import numpy as np

        contents = json.dumps({"key": key, "arrays": len(packed.arrays), "tree": packed.tree})
        if len(contents) + sum(array.nbytes for array in packed.arrays) > self.limit:
            return
        part = self.folder / f"refugia-{key}-{secrets.token_hex(4)}.part"
        try:
            self._make_folder()
            with open(part, "xb", opener=_private) as raw, zipfile.ZipFile(raw, "w") as file:
                file.writestr(_CONTENTS, contents)
                for number, array in enumerate(packed.arrays):
                    with file.open(f"{number}.npy", "w", force_zip64=True) as member:
                        np.save(member, array, allow_pickle=False)
            part.replace(self._path(key))
        except OSError:
            pass
        finally:
            _remove(part)

    def entries(self) -> list[tuple[Path, int]]:
        """Return each file with its size, the one most recently used first."""
        found = []
        with suppress(OSError):
            for path in self.folder.iterdir():
                with suppress(OSError):
                    if _OURS.fullmatch(path.name):
                        found.append(((status := path.stat()).st_mtime_ns, path, status.st_size))
        return [(path, size) for _, path, size in sorted(found, reverse=True)]

    def trim(self) -> None:
        held = 0
        for path, size in self.entries():
            if (held := held + size) > self.limit:
                _remove(path)

    def clear(self) -> None:
        for path, _ in self.entries():
            _remove(path)

    def _make_folder(self) -> None:
        if not self.folder.is_dir():
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            (self.folder / ".gitignore").write_text("*\n", encoding="ascii")

    def _path(self, key: str) -> Path:
        return self.folder / f"refugia-{key}.npz"


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
