"""Linux's control groups, by which containers, Slurm and systemd limit a process.

A process is in one group, and is bound by that group and by every group above it. Each is a folder
of small files. Version 2 has one tree of groups, and version 1 has a tree for each resource.
"""

import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

ROOT = Path("/")
"""Where /proc and /sys are."""
_UNLIMITED = 2**62
"""Version 1 writes "no limit" as -1 or as a number above this, and version 2 as "max"."""


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape")
    except OSError:
        return ""


def _amount(word: str) -> int | None:
    return int(word) if word.isdecimal() and int(word) < _UNLIMITED else None


def _least(*amounts: int | None) -> int | None:
    return min((amount for amount in amounts if amount is not None), default=None)


@dataclass(frozen=True)
class Cgroup:
    """Reads the files of either version. A limit that the group does not set is None."""

    folder: Path

    def _file(self, name: str) -> int | None:
        return _amount(_text(self.folder / name).strip())

    def _stat(self, name: str) -> int | None:
        found = re.search(rf"^{name} (\d+)$", _text(self.folder / "memory.stat"), re.MULTILINE)
        return _amount(found[1]) if found else None

    def cores(self) -> float | None:
        """Its quota of processor time. 150 ms in every 100 ms is 1.5 cores."""
        if words := _text(self.folder / "cpu.max").split():
            quota, period = _amount(words[0]), _amount(words[-1])
        else:
            quota, period = self._file("cpu.cfs_quota_us"), self._file("cpu.cfs_period_us")
        return quota / period if quota and period else None

    def memory_bytes(self) -> int | None:
        """Version 1 also tells the limits of groups above it that a container cannot see."""
        return _least(
            self._file("memory.max"),
            self._file("memory.limit_in_bytes"),
            self._stat("hierarchical_memory_limit"),
        )

    def swap_bytes(self) -> int | None:
        """Version 1 limits the sum of memory and swap."""
        both = _least(
            self._file("memory.memsw.limit_in_bytes"), self._stat("hierarchical_memsw_limit")
        )
        if both is None:
            return self._file("memory.swap.max")
        return max(both - (self.memory_bytes() or both), 0)

    def free_bytes(self) -> int | None:
        """What it can take before it is throttled or killed. Cached files give way when asked."""
        limit = _least(self.memory_bytes(), self._file("memory.high"))
        if limit is None:
            return None
        used = self._file("memory.current") or self._file("memory.usage_in_bytes") or 0
        for name in ("active_file", "inactive_file"):
            used -= self._stat(f"total_{name}") or self._stat(name) or 0
        return max(limit - max(used, 0), 0)


def _unescaped(field: str) -> str:
    r"""The table of mounts writes a space as \040."""
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), field)


def _own_paths() -> dict[str, PurePosixPath]:
    """This process's group, by resource. Version 2's is under the empty name."""
    paths: dict[str, PurePosixPath] = {}
    for resources, path in re.findall(r"^\d+:(.*?):(/.*)$", _text(ROOT / "proc/self/cgroup"), re.M):
        paths |= dict.fromkeys(resources.split(","), PurePosixPath(path))
    return paths


def groups(resource: str) -> list[Cgroup]:
    """Those that may limit this process's "cpu" or "memory". Other systems than Linux have none."""
    own, found = _own_paths(), []
    for line in _text(ROOT / "proc/self/mountinfo").splitlines():
        mount, _, file_system = (half.split(" ") for half in line.partition(" - "))
        if file_system[0] == "cgroup2":
            path = own.get("")
        elif file_system[0] == "cgroup" and resource in file_system[-1].split(","):
            path = own.get(resource)
        else:
            continue
        # A container is often shown only a branch of the tree, which starts at `top`.
        top, folder = _unescaped(mount[3]), ROOT / _unescaped(mount[4]).lstrip("/")
        if path is None or not path.is_relative_to(top) or ".." in path.parts:
            continue
        found.append(Cgroup(folder))
        for name in path.relative_to(top).parts:
            folder /= name
            found.append(Cgroup(folder))
    return found
