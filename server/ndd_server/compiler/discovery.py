"""Finds a package's entry points, for whatever must compile them all ahead of their use."""

import importlib
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from ndd_server.compiler.jit import EntryPoint


def entry_points(package: ModuleType) -> "list[EntryPoint[..., Any]]":
    """Imports every module in a folder named `kernels`, and returns the entry points there."""
    members = (each for module in _kernel_modules(package) for each in vars(module).values())
    return list(dict.fromkeys(each for each in members if isinstance(each, EntryPoint)))


def _kernel_modules(package: ModuleType) -> Iterator[ModuleType]:
    root = Path(package.__path__[0])
    for source in sorted(root.glob("**/kernels/**/*.py")):
        parts = package.__name__, *source.relative_to(root).with_suffix("").parts
        yield importlib.import_module(".".join(parts).removesuffix(".__init__"))
