import pytest

import msc_core
from msc_core._jobs import cache as cache_module
from msc_core._jobs.cache import Cache, cache_usage
from msc_core._jobs.machine import free_memory, usable_cores


@pytest.fixture
def cache():
    return Cache(msc_core.cache_folder(), pytest.fail)


def test_an_entry_is_found_only_under_its_own_kind_key_and_revision(cache, monkeypatch):
    cache.put("results", ["a", 1], {"x": 1})
    assert cache.get("results", ["a", 1]) == {"x": 1}
    assert cache.get("results", ["a", 2]) is None
    assert cache.get("plans", ["a", 1]) is None
    monkeypatch.setattr(cache_module, "_RESULTS_REVISION", "99")
    assert cache.get("results", ["a", 1]) is None


def test_an_entry_copied_over_another_is_not_believed(cache):
    cache.put("results", "a", 1)
    cache.put("results", "b", 2)
    first, second = msc_core.cache_folder().rglob("*.entry")
    first.write_bytes(second.read_bytes())
    assert (cache.get("results", "a"), cache.get("results", "b")) in [(1, None), (None, 2)]


def test_every_change_of_one_byte_is_detected(cache):
    cache.put("steps", "key", ["32/75", 12])
    (path,) = msc_core.cache_folder().rglob("*.entry")
    sound = path.read_bytes()
    for index in range(len(sound)):
        path.write_bytes(sound[:index] + bytes([sound[index] ^ 1]) + sound[index + 1 :])
        assert cache.get("steps", "key") is None


def test_clearing_deletes_only_our_own_files(cache, tmp_path):
    cache.put("results", "a", 1)
    cache.add_checkpoint("job", {}, label=None)
    folder = msc_core.cache_folder()
    results = next(folder.glob("*/results"))
    theirs = [folder / "thesis.tex", results / "notes.txt", tmp_path / f"{'0' * 64}.entry"]
    for path in theirs:
        path.write_text("mine")
    (results.parent / "plans").symlink_to(tmp_path)
    assert {kind: usage.entries for kind, usage in cache_usage().items() if usage.entries} == {
        "results": 1,
        "checkpoints": 2,
    }
    assert msc_core.clear_cache().entries == 3
    assert cache.get("results", "a") is None and not cache.checkpoints("job")
    assert all(path.exists() for path in theirs)


def write_tree(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def test_the_tightest_version_2_control_group_counts(tmp_path):
    files = {
        "proc/self/cgroup": "0::/job/step\n",
        "sys/fs/cgroup/job/step/memory.max": "max\n",
        "sys/fs/cgroup/job/step/memory.current": "10\n",
        "sys/fs/cgroup/job/memory.max": "5000\n",
        "sys/fs/cgroup/job/memory.current": "3000\n",
        "sys/fs/cgroup/job/memory.stat": "anon 2000\ninactive_file 700\n",
        "sys/fs/cgroup/job/step/cpu.max": "max 100000\n",
        "sys/fs/cgroup/job/cpu.max": "50000 100000\n",
    }
    write_tree(tmp_path, files)
    assert (free_memory(tmp_path), usable_cores(tmp_path)) == (2700, 1)


def test_a_version_1_control_group_counts(tmp_path):
    files = {
        "proc/self/cgroup": "4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n",
        "sys/fs/cgroup/memory/memory.limit_in_bytes": "9000\n",
        "sys/fs/cgroup/memory/memory.usage_in_bytes": "1000\n",
        "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "100000\n",
        "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000\n",
    }
    write_tree(tmp_path, files)
    assert (free_memory(tmp_path), usable_cores(tmp_path)) == (8000, 1)
