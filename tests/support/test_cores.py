import math

import pytest

from engine.support.cores import allowed_cores, quota


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, 2.5),
        ("0::/", {"cpu.max": "100000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("4:cpu,cpuacct:/a", {"cpu,cpuacct/cpu.cfs_quota_us": "3000", "cpu,cpuacct/cpu.cfs_period_us": "1000"}, 3),
        ("4:cpuacct,cpu:/a", {"cpu,cpuacct/a/cpu.cfs_quota_us": "20", "cpu,cpuacct/a/cpu.cfs_period_us": "10"}, 2),
        ("4:cpuacct,cpu:/", {"cpu/cpu.cfs_quota_us": "20", "cpu/cpu.cfs_period_us": "10", "cpuset/tasks": ""}, 2),
        ("4:cpu:/\n3:memory:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "1000"}, math.inf),
    ],
)
def test_a_cgroups_quota_is_found(tmp_path, groups, files, cores):
    for name, text in (files | {"groups": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert quota(tmp_path / "groups", tmp_path) == cores


@pytest.mark.parametrize(
    ("environment", "cores"),
    [
        ({}, 64),
        ({"SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "8"}, 4),
        ({"SLURM_CPUS_ON_NODE": "8"}, 8),
        ({"SLURM_CPUS_PER_TASK": "128"}, 64),
        ({"SLURM_CPUS_PER_TASK": "", "NCPUS": "many", "NSLOTS": "3"}, 3),
        ({"SLURM_CPUS_PER_TASK": "4", "BURST_TUI_THREADS": "6"}, 6),
    ],
)
def test_a_schedulers_grant_counts_where_it_does_not_bind(monkeypatch, environment, cores):
    monkeypatch.setattr("os.environ", environment)
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr("engine.support.cores.quota", lambda: math.inf)
    assert allowed_cores() == cores
