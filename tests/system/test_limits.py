"""A host of 64 cores, 256 GB and 32 GB of swap, with made-up control groups."""

import os
from types import SimpleNamespace

import psutil
import pytest

import abm
from abm import threads
from abm.studies.workers import executors
from abm.system import cgroups, limits
from tests.support import run

GB = 10**9
NO_LIMIT = 9223372036854771712
V2 = "30 24 0:26 {top} /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "31 24 0:27 {top} /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
    "32 24 0:28 {top} /sys/fs/cgroup/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct\n"
    "33 24 0:29 {top} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "34 24 0:30 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
)
DISK = "24 1 8:1 / / rw,relatime - ext4 /dev/sda1 rw\n"
JOB = "/slurm/uid_7/job_42"


@pytest.fixture
def host(tmp_path, monkeypatch):
    """Puts this process in the group at `path`. `files` lie under /sys/fs/cgroup."""
    memory = SimpleNamespace(total=256 * GB, available=250 * GB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    monkeypatch.setattr(psutil, "swap_memory", lambda: SimpleNamespace(total=32 * GB))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    monkeypatch.delenv("ABM_THREADS", raising=False)

    def join(mounts, path, files, top="/"):
        own = f"0::{path}\n"
        if mounts == V1:
            own = f"5:cpuset:/\n4:memory:{path}\n3:cpu,cpuacct:{path}\n1:name=systemd:/\n0::/\n"
        texts = {"proc/self/cgroup": own, "proc/self/mountinfo": DISK + mounts.format(top=top)}
        texts |= {f"sys/fs/cgroup/{name}": f"{value}\n" for name, value in files.items()}
        for name, text in texts.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    limits._quota.cache_clear()
    yield join
    limits._quota.cache_clear()


class Starting(Exception):
    pass


def workers_started(monkeypatch, **changes):
    """By a long sweep that is not told how many to use. No run is made."""

    def start(_, count=1):
        raise Starting(count)

    monkeypatch.setattr(executors.Local, "__init__", start)
    monkeypatch.setattr(executors.InProcess, "__init__", start)
    with pytest.raises(Starting) as stopped:
        abm.sweep(abm.Study(replications=5000, set=changes))
    return stopped.value.args[0]


SMALL_BOXES = {
    "2, a container": (V2, "/", {"memory.max": 2 * GB, "memory.swap.max": 0}),
    "2, with no word on swap": (V2, "/", {"memory.max": 2 * GB, "memory.swap.max": "max"}),
    "2, a systemd service": (V2, "/a.slice/b.service", {"a.slice/b.service/memory.max": 2 * GB}),
    "2, a step of a Slurm job": (
        V2,
        f"{JOB}/step_0",
        {
            "slurm/memory.max": 100 * GB,
            f"{JOB}/memory.max": 2 * GB,
            f"{JOB}/step_0/memory.max": "max",
        },
    ),
    "1, a container": (V1, "/docker/ab", {"memory/memory.limit_in_bytes": 2 * GB}, "/docker/ab"),
    "1, a step of a Slurm job": (
        V1,
        f"{JOB}/step_0",
        {
            "memory/memory.limit_in_bytes": NO_LIMIT,
            f"memory{JOB}/memory.limit_in_bytes": 2 * GB,
            f"memory{JOB}/memory.memsw.limit_in_bytes": 2 * GB,
            f"memory{JOB}/step_0/memory.limit_in_bytes": NO_LIMIT,
            f"memory{JOB}/step_0/memory.memsw.limit_in_bytes": NO_LIMIT,
        },
    ),
    "1, a container in a limited group that it cannot see": (
        V1,
        "/task/ab",
        {
            "memory/memory.limit_in_bytes": NO_LIMIT,
            "memory/memory.stat": f"cache 0\nhierarchical_memory_limit {2 * GB}",
        },
        "/task/ab",
    ),
}


@pytest.mark.parametrize("box", SMALL_BOXES.values(), ids=SMALL_BOXES)
def test_two_gigabytes_hold_three_workers_and_no_large_run(box, host, monkeypatch):
    host(*box)
    with pytest.raises(abm.InputError, match=r"at least 2\.8 GB .* has 2\.0 GB.* container"):
        run(consumers__count=20_000_000)
    assert workers_started(monkeypatch) == 3
    assert workers_started(monkeypatch, consumers={"preset": "homes", "count": 2_000_000}) == 1


FREE_BOXES = {
    "2": (V2, "/user.slice", {"user.slice/memory.max": "max", "user.slice/cpu.max": "max 100000"}),
    "1": (
        V1,
        "/",
        {
            "memory/memory.limit_in_bytes": NO_LIMIT,
            "memory/memory.memsw.limit_in_bytes": NO_LIMIT,
            "cpu,cpuacct/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/cpu.cfs_period_us": 100_000,
        },
    ),
    "another's limit": (V2, "/mine", {"theirs/memory.max": GB, "mine/child/memory.max": GB}),
    "outside the mounted branch": (V2, "/mine", {"memory.max": GB}, "/theirs"),
    "outside the namespace": (V2, "/../mine", {"memory.max": GB}),
    "files that make no sense": (V2, "/", {"memory.max": "", "cpu.max": "lots 0"}),
    "no control groups": ("", "/", {}),
}


@pytest.mark.parametrize("box", FREE_BOXES.values(), ids=FREE_BOXES)
def test_with_no_limit_the_whole_host_counts(box, host, monkeypatch):
    host(*box)
    assert limits.most_bytes() == (256 + 32) * GB
    assert workers_started(monkeypatch) == 64


def test_a_system_with_no_proc_has_no_limit(host):
    assert (limits.cores(), limits.free_bytes()) == (64, 250 * GB)


@pytest.mark.parametrize(
    ("mounts", "files", "gigabytes"),
    [
        (V2, {"a/memory.max": 2 * GB, "a/memory.swap.max": GB}, 3),
        (V2, {"a/memory.max": 2 * GB, "a/memory.swap.max": 99 * GB}, 2 + 32),
        (V2, {"a/memory.max": 2 * GB, "a/memory.swap.max": GB, "memory.swap.max": 0}, 2),
        (V2, {"a/memory.swap.max": 0}, 256),
        (V2, {"a/memory.high": GB}, 256 + 32),
        (
            V1,
            {
                "memory/a/memory.limit_in_bytes": 2 * GB,
                "memory/a/memory.memsw.limit_in_bytes": 3 * GB,
            },
            3,
        ),
    ],
)
def test_swap_counts_as_far_as_it_is_granted(mounts, files, gigabytes, host):
    host(mounts, "/a", files)
    assert limits.most_bytes() == gigabytes * GB


@pytest.mark.parametrize(
    ("mounts", "files"),
    [
        (
            V2,
            {
                "a/memory.max": 16 * GB,
                "a/memory.high": 8 * GB,
                "a/memory.current": 7 * GB,
                "a/memory.stat": f"anon {4 * GB}\ninactive_file {2 * GB}\nactive_file {GB}",
            },
        ),
        (
            V1,
            {
                "memory/a/memory.limit_in_bytes": 8 * GB,
                "memory/a/memory.usage_in_bytes": 7 * GB,
                "memory/a/memory.stat": f"inactive_file 5\ntotal_inactive_file {3 * GB}",
            },
        ),
    ],
)
def test_what_others_hold_is_not_free_but_cached_files_are(mounts, files, host, monkeypatch):
    host(mounts, "/a/b", files)
    assert limits.free_bytes() == 4 * GB
    assert workers_started(monkeypatch) == 6


def v1_quota(path, microseconds):
    folder = f"cpu,cpuacct{path}"
    return {f"{folder}/cpu.cfs_quota_us": microseconds, f"{folder}/cpu.cfs_period_us": 50_000}


@pytest.mark.parametrize(
    ("box", "cores"),
    [
        ((V2, "/", {"cpu.max": "250000 100000"}), 3),
        ((V2, "/", {"cpu.max": "10000 100000"}), 1),
        ((V2, "/a/b", {"a/cpu.max": "400000 100000", "a/b/cpu.max": "600000 100000"}), 4),
        ((V2, "/a b/c", {"c/cpu.max": "200000 100000"}, r"/a\040b"), 2),
        ((V1, "/docker/ab", v1_quota("", 100_000), "/docker/ab"), 2),
        ((V1, f"{JOB}/step_0", v1_quota(JOB, 250_000) | v1_quota(f"{JOB}/step_0", -1)), 5),
    ],
)
def test_a_quota_limits_workers_and_threads(box, cores, host, monkeypatch):
    host(*box)
    assert threads.wanted() == cores
    assert workers_started(monkeypatch) == cores


def test_a_quota_above_the_cores_that_are_allowed_adds_none(host, monkeypatch):
    host(V2, "/", {"cpu.max": "1600000 100000"})
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {3, 9})
    assert limits.cores() == 2


def test_the_advice_starts_early_and_then_counts_what_is_still_free(
    host, quick_advice, monkeypatch
):
    def take_a_gigabyte(_):
        host(V2, "/", {"memory.current": GB})

    def stop(local, *_):
        raise Starting(local.slots)

    host(V2, "/", {"memory.max": 3 * GB})
    monkeypatch.setattr(executors.Local, "warm_up", take_a_gigabyte)
    monkeypatch.setattr(executors.Local, "submit", stop)
    with pytest.raises(Starting, match=r"^3$"):
        abm.advise()


def test_with_room_for_one_worker_the_advice_starts_none(host):
    host(V2, "/", {"memory.max": GB})
    with executors.started_early(None, None, is_long=True) as workers:
        assert workers is None
