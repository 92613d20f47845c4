"""Keeps the import paths of earlier releases working for the modules that have since moved."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# These modules were one folder up, under the same name.
_MOVED_DOWN = {
    "model.checks": "findings names numbers sizes wire",
    "model.readers": (
        "attributes baseline classes closures coverage dimensions fleet "
        "generators jobs locations profiles reach signs traps"
    ),
    "model.transits": "sources tables",
    "cli.commands": "convert evaluate init optimise serve suggest validate",
    "cli.serving": "variables",
    "cli.plans": "changes itineraries measures points rules",
    "cli.reading": "inputs saved_plans",
    "cli.writing": "tables",
}
_NEW_NAMES = {
    "cli.writing.driver_sheets": "cli.report.driver_sheets",
    "model.reading": "model.readers.context",
    "model.rules": "model.readers.transit_rules",
    "cli.serve_flags": "cli.serving.flags",
} | {
    f"{package.partition('.')[0]}.{module}": f"{package}.{module}"
    for package, modules in _MOVED_DOWN.items()
    for module in modules.split()
}
_NEW_PATHS = {f"ndd_server.{old}": f"ndd_server.{new}" for old, new in _NEW_NAMES.items()} | {
    f"ndd_server.cli.reading.{module}": f"ndd_client.reading.{module}"
    for module in ("binding", "scalars", "syntax")
}


class MovedModules:
    """An import hook that gives the very same module under its old name."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name not in _NEW_PATHS:
            return None
        return ModuleSpec(name, self, loader_state=_NEW_PATHS[name])  # type: ignore[arg-type]  # importlib.abc is slow to import

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
