"""deploy/compose on loopback: Envoy, two replicas and Redis, with only the addresses changed."""

import socket
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import yaml

from tests.servers import running_server, wait_until
from tests.toolchains import find_tool

COMPOSE = Path(__file__).resolve().parents[2] / "deploy/compose"
REPLICAS = ("ndd-1", "ndd-2")


def free_ports(count):
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [server.getsockname()[1] for server in held]


@contextmanager
def running(tool, *arguments):
    process = subprocess.Popen([find_tool(tool), *arguments])
    try:
        yield
    finally:
        process.terminate()
        process.wait(60)


class Mesh:
    def __init__(self):
        names = ("envoy", "admin", "redis", *REPLICAS)
        names += tuple(f"{name}-http" for name in ("envoy", *REPLICAS))
        self.ports = dict(zip(names, free_ports(len(names)), strict=True))
        self.services = yaml.safe_load((COMPOSE / "compose.yaml").read_text())["services"]
        self.replicas = {}
        self.stack = ExitStack()

    def address(self, name):
        return f"127.0.0.1:{self.ports[name]}"

    def start(self, directory):
        where = ["--bind", "127.0.0.1", "--port", str(self.ports["redis"]), "--dir", directory]
        command = self.services["redis"]["command"]
        self.stack.enter_context(running("redis-server", *command, *where))
        for suffix in ("", "-http"):
            config = directory / f"envoy{suffix}.yaml"
            config.write_text(yaml.safe_dump(self.envoy_config(suffix)))
            flags = ["--disable-hot-restart", "--concurrency", "1", "--log-level", "warn"]
            self.stack.enter_context(running("envoy", "--config-path", config, *flags))
        for name in REPLICAS:
            self.start_replica(name)

    def start_replica(self, name):
        env = self.services[name]["environment"] | {"NDD_STORE": f"redis://{self.address('redis')}"}
        flags = ["--listen", self.address(name), "--workers", "1", "--queue", "1"]
        flags += ["--http-listen", self.address(f"{name}-http")]
        memory = self.services[name]["mem_limit"].replace("g", "GiB")
        server = running_server(*flags, "--memory", memory, env=env)
        self.replicas[name] = self.stack.enter_context(server)
        wait_until(lambda: self.healthy(name), f"Envoy to find {name} healthy")

    def envoy_config(self, suffix):
        config = yaml.safe_load((COMPOSE / f"envoy{suffix}.yaml").read_text())
        (listener,) = config["static_resources"]["listeners"]
        (cluster,) = config["static_resources"]["clusters"]
        holders = {"envoy": listener} | ({"admin": config["admin"]} if "admin" in config else {})
        for entry in cluster["load_assignment"]["endpoints"][0]["lb_endpoints"]:
            holders[entry["endpoint"]["address"]["socket_address"]["address"]] = entry["endpoint"]
        for name, holder in holders.items():
            address = holder["address"]["socket_address"]
            address.update(address="127.0.0.1", port_value=self.ports[name + suffix])
        return config

    def envoy_view(self, name):
        """Envoy's counters and flags for one replica."""
        page = httpx.get(f"http://{self.address('admin')}/clusters", trust_env=False, timeout=30)
        rows = (line.split("::") for line in page.text.splitlines())
        return {row[2]: row[3] for row in rows if row[1:2] == [self.address(name)]}

    def healthy(self, name):
        with suppress(httpx.TransportError):  # Envoy is still starting
            return self.envoy_view(name).get("health_flags") == "healthy"

    def calls(self, name):
        return int(self.envoy_view(name)["rq_total"])
