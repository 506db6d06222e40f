"""The caps that a job may run under."""

import pytest

from np_material import free_memory

GB = 10**9


@pytest.mark.parametrize(
    ("line", "folder", "files"),
    [
        ("0::/job/step", "job", ("memory.max", "memory.current", "")),
        (
            "4:memory:/job/step",
            "memory/job",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
        ),
    ],
)
def test_a_control_group_leaves_its_limit_less_what_is_no_cache(
    line, folder, files, tmp_path, monkeypatch
):
    monkeypatch.setattr(free_memory, "_PROC", tmp_path)
    monkeypatch.setattr(free_memory, "_GROUPS", tmp_path)
    limit, used, prefix = files
    for name, text in {
        "meminfo": f"MemAvailable: {64 * GB // 1024} kB",
        "self/cgroup": f"3:cpu:/\n{line}",
        f"{folder}/step/{limit}": "max",
        f"{folder}/{limit}": 4 * GB,
        f"{folder}/{used}": 3 * GB,
        f"{folder}/memory.stat": f"{prefix}active_file {GB}\n{prefix}inactive_file {GB // 2}",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert free_memory.shared_room().size == 2.5 * GB
    with pytest.raises(ValueError, match=r"3\.0 GB of memory, but 2\.5 GB .* container's 4\.0 GB"):
        free_memory.require_room("it", 3 * GB)
