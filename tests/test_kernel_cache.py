"""What is kept of a compiled kernel, and what happens when it cannot be."""

import importlib.util
import os
import subprocess
import sys
from importlib import metadata

import pytest

import ndd_server
from ndd_server.compiler import cache, entry_point, kernel
from ndd_server.compiler.discovery import entry_points
from ndd_server.compiler.faults import KernelError
from ndd_server.compiler.jit import EntryPoint
from ndd_server.compiler.loading import MachineCode
from tests.servers import server_environment

CODE = MachineCode("run", bytes(5000))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A folder of kernels, with a cache of its own."""
    monkeypatch.setenv("NDD_KERNEL_CACHE", str(tmp_path / "cache"))
    (tmp_path / "kernels").mkdir()
    return tmp_path / "kernels"


@pytest.fixture
def unwritable(tmp_path):
    """Even root cannot make a folder inside a file."""
    (tmp_path / "file").touch()
    return tmp_path / "file/cache"


def load(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_a_change_to_a_kernel_in_a_subfolder_is_compiled(folder):
    def result(value):
        release = folder / str(value)  # a process reads each folder only once
        entry, callee = release / "entry.py", release / "deep/down/callee.py"
        callee.parent.mkdir(parents=True)
        entry.write_text("def run() -> int:\n    return answer()\n")
        callee.write_text(f"def answer() -> int:\n    return {value}\n")
        module = load(entry)
        module.answer = kernel(load(callee).answer)
        return entry_point(module.run)()

    assert (result(1), result(22)) == (1, 22)
    assert list(cache.cache_folder(folder / "22").glob("*.kernel"))


@pytest.mark.parametrize("damage", [lambda _: b"", lambda code: code[:-9], lambda c: c[::-1]])
def test_a_damaged_cache_is_rebuilt(folder, damage):
    entry = folder / "entry.py"
    entry.write_text("def run() -> int:\n    return 7\n")
    assert entry_point(load(entry).run)() == 7
    (cached,) = cache.cache_folder(folder).glob("*.kernel")
    damaged = damage(cached.read_bytes())
    cached.write_bytes(damaged)
    assert entry_point(load(entry).run)() == 7
    mended = cached.stat().st_ino
    assert cached.read_bytes() != damaged
    assert entry_point(load(entry).run)() == 7
    assert cached.stat().st_ino == mended


@pytest.mark.parametrize("package", ["numba", "llvmlite"])
def test_another_release_of_the_compiler_has_another_key(folder, tmp_path, package):
    information = tmp_path / f"site/{package}-99.dist-info"
    information.mkdir(parents=True)
    program = "from ndd_server.compiler.cache import cache_folder; print(cache_folder())"
    environment = server_environment({"PYTHONPATH": information.parent})

    def key(version):
        (information / "METADATA").write_text(f"Name: {package}\nVersion: {version}\n")
        return subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)

    assert key(metadata.version(package)).strip() == str(cache.cache_folder())
    assert key("99").strip() != str(cache.cache_folder())


def test_a_full_disk_is_reported_and_leaves_no_file(folder):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(KernelError, match=r"File too large\. Each new process compiles"):
            cache.write(folder, "run", CODE)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(folder.iterdir())


def test_a_kernel_that_cannot_be_saved_runs_with_a_warning(folder, unwritable, monkeypatch, caplog):
    monkeypatch.setenv("NDD_KERNEL_CACHE", str(unwritable))
    (folder / "entry.py").write_text("def run() -> int:\n    return 7\n")
    assert entry_point(load(folder / "entry.py").run)() == 7
    assert f"cannot be saved in {unwritable}: Not a directory" in caplog.text


@pytest.mark.parametrize("opening", ["mode", "link", "owner"])
def test_a_spare_folder_that_is_not_private_is_not_read(tmp_path, unwritable, monkeypatch, opening):
    spare = tmp_path / "spare"
    monkeypatch.setattr(cache, "_spare_root", spare)
    with pytest.raises(KernelError, match="in a temporary folder"):
        cache.write(unwritable, "run", CODE)
    assert cache.read(unwritable, "run") == CODE
    if opening == "mode":
        spare.chmod(0o777)
    elif opening == "link":
        spare.symlink_to(spare.rename(tmp_path / "elsewhere"))
    else:
        monkeypatch.setattr(os, "geteuid", lambda: spare.stat().st_uid + 1)
    assert cache.read(unwritable, "run") is None


def compile_ahead(**variables):
    command, environment = (
        [sys.executable, "-m", "ndd_server.search"],
        server_environment(variables),
    )
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_compiling_ahead_fails_if_the_cache_cannot_be_written(unwritable):
    ended = compile_ahead(NDD_KERNEL_CACHE=unwritable)
    assert (ended.returncode, ended.stdout) == (1, "")
    assert ended.stderr.startswith(f"error: the compiled kernels cannot be saved in {unwritable}")


def test_compiling_ahead_fails_if_the_kernels_are_interpreted():
    ended = compile_ahead(NDD_INTERPRET_KERNELS=1)
    assert (ended.returncode, ended.stdout) == (1, "")
    assert "NDD_INTERPRET_KERNELS" in ended.stderr


def test_compiling_ahead_covers_every_entry_point_of_a_worker(monkeypatch):
    from ndd_server.backends.kernels import compile_kernels

    assert str(cache.cache_root()) in compile_ahead().stdout
    wanted = []
    monkeypatch.setattr(EntryPoint, "compile", lambda self: wanted.append(self))
    compile_kernels()
    assert set(wanted) == set(entry_points(ndd_server))
    assert all(each._cached() for each in wanted)
