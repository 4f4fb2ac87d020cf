"""A service that takes up new files while it runs."""

import sys
import threading
from pathlib import Path

import pytest

import keyrack

WORDS = [f"word {i}" for i in range(50)]


def build(path: Path, version: int) -> None:
    """Each version gives other ids, and every value tells which version it is of."""
    values = [f"{version} {word}" for word in WORDS]
    keyrack.build(WORDS, path, values=values, store_keys=True, seed=version, threads=1)


def mapped(path: Path) -> int:
    return Path("/proc/self/maps").read_text().count(str(path))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_threads_look_up_through_many_reloads(path: Path) -> None:
    build(path, 0)
    live, is_over = keyrack.Reloading(path, text=True), threading.Event()
    versions: set[int] = set()
    faults: list[BaseException] = []

    def serve() -> None:
        latest = 0
        try:
            while not is_over.wait(0.0005):
                index = live.current()
                version = int(str(index.value(WORDS[0])).split()[0])
                table = index.to_arrow(index.get_many(WORDS)).to_pydict()
                assert table["key"] == WORDS
                assert table["value"] == [f"{version} {word}" for word in WORDS]
                assert version >= latest
                versions.add(latest := version)
        except BaseException as fault:
            faults.append(fault)

    threads = [threading.Thread(target=serve) for _ in range(3)]
    for thread in threads:
        thread.start()
    try:
        for version in range(1, 201):
            build(path, version)
            assert live.reload()
            assert live.current().value(WORDS[1]) == f"{version} {WORDS[1]}"
    finally:
        is_over.set()
        for thread in threads:
            thread.join()
    assert not faults
    assert len(versions) > 1
    assert mapped(path) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_bad_file_leaves_the_old_index(path: Path) -> None:
    build(path, 1)
    live, whole = keyrack.Reloading(path), path.read_bytes()
    old = live.current()
    for bad in whole[:-1], whole[:-1] + bytes([whole[-1] ^ 1]), b"":
        path.unlink()
        path.write_bytes(bad)
        for call in live.reload, lambda: keyrack.Reloading(path):
            with pytest.raises(keyrack.FormatError) as kept:
                call()
            assert (kept.value.file, mapped(path)) == (str(path), 1)
    path.unlink()
    with pytest.raises(FileNotFoundError):
        live.reload()
    assert live.current() is old
    build(path, 1)
    assert live.reload() is False


def test_one_request_cannot_close_the_index_for_the_others(path: Path) -> None:
    build(path, 1)
    live = keyrack.Reloading(path, load=True)
    with live.current() as index:
        assert isinstance(index, keyrack.Index)
    assert live.current().value(WORDS[0]) == b"1 word 0"


def test_a_link_is_followed_at_each_reload(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    for version in 1, 2:
        build(tmp_path / f"{version}.kr", version)
    (link := tmp_path / "latest.kr").symlink_to("1.kr")
    monkeypatch.chdir(tmp_path)
    live = keyrack.Reloading(link.name)
    monkeypatch.undo()
    link.unlink()
    link.symlink_to("2.kr")
    assert live.reload()
    assert live.current().seed == 2
