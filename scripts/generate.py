"""Generate every language's stubs from protos/. With --check, only list the stale files."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BIN = Path(sys.executable).parent
STUBS = ROOT / "client_stubs"
# Generated files that no proto accounts for any more are found by these patterns.
GENERATED = ("python/ndd/v1/*_pb2*.py*", "node/src/gen/**/*.ts", "go/v1/*.pb.go")
ICEPACK_ENVELOPE = "ndd_server/backends/icepack/envelope.proto"
OPENAPI = "server/ndd_server/rpc/http/openapi.json"
# Each package can ship only files inside its own directory.
SERVICE_CONFIG_HOMES = ("python/ndd_client", "node/src", "go/client")


def run(*command: str, cwd: Path = ROOT) -> str:
    if shutil.which(command[0]) is None:
        sys.exit(f"generating the stubs needs {command[0]}, which is not on the PATH")
    done = subprocess.run(command, cwd=cwd, text=True, capture_output=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    return done.stdout


def protoc(*arguments: str) -> None:
    run(sys.executable, "-m", "grpc_tools.protoc", *arguments)


def plugin(name: str, program: str | Path, out: Path, options: str = "") -> list[str]:
    out.mkdir(parents=True, exist_ok=True)
    return [f"--plugin=protoc-gen-{name}={program}", f"--{name}_out={options}:{out}"]


def go_plugin(name: str, out: Path) -> list[str]:
    program = run("go", "tool", "-n", f"protoc-gen-{name}", cwd=STUBS / "go").strip()
    return plugin(name, program, out, "module=ndd")


def python_plugins(out: Path) -> list[str]:
    return [f"--python_out={out}", *plugin("mypy", BIN / "protoc-gen-mypy", out, "quiet")]


def generate_clients(into: Path) -> None:
    node = STUBS / "node"
    run("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", cwd=node)
    es = node / "node_modules/.bin/protoc-gen-es"
    python = into / "python"
    messages = [
        *python_plugins(python),
        *plugin("es", es, into / "node/src/gen", "target=ts,import_extension=js"),
        *go_plugin("go", into / "go"),
    ]
    services = [
        f"--grpc_python_out={python}",
        *plugin("mypy_grpc", BIN / "protoc-gen-mypy_grpc", python, "quiet"),
        *go_plugin("go-grpc", into / "go"),
    ]
    sources = sorted(f"ndd/v1/{path.name}" for path in ROOT.glob("protos/ndd/v1/*.proto"))
    protoc("-Iprotos", *messages, *sources)
    protoc("-Iprotos", *services, "ndd/v1/service.proto")
    for home in SERVICE_CONFIG_HOMES:
        (into / home).mkdir(parents=True, exist_ok=True)
        shutil.copy(STUBS / "service_config.json", into / home)


def stale_files(fresh: Path) -> list[Path]:
    names = {path.relative_to(fresh) for path in fresh.rglob("*") if path.is_file()}
    names |= {path.relative_to(ROOT) for pattern in GENERATED for path in STUBS.glob(pattern)}
    return sorted(name for name in names if content(fresh / name) != content(ROOT / name))


def content(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def update(source: Path, target: Path) -> None:
    if not source.exists():
        target.unlink()
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    # By renaming, so that a running import never sees half a file.
    staged = target.with_suffix(".tmp")
    shutil.copy(source, staged)
    staged.replace(target)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    with tempfile.TemporaryDirectory() as directory:
        fresh = Path(directory)
        generate_clients(fresh / STUBS.name)
        protoc("-Iserver", *python_plugins(fresh / "server"), ICEPACK_ENVELOPE)
        run(sys.executable, "scripts/openapi.py", str(fresh / OPENAPI))
        stale = stale_files(fresh)
        for name in stale:
            if check:
                print(f"{name} is stale: run `make generate`")
            else:
                update(fresh / name, ROOT / name)
                print(f"updated {name}")
    if check:
        return 1 if stale else 0
    # Java's stubs are build output, as Maven expects, so they cannot go stale.
    run("mvn", "--batch-mode", "--quiet", "generate-sources", cwd=STUBS / "java")
    return 0


if __name__ == "__main__":
    sys.exit(main())
