"""Finds a backend by name. Only the one asked for is imported."""

from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec

from ndd_server.backends.declarations import honoured_fields
from ndd_server.backends.protocol import Backend, BackendFactory, BackendSettings

ENTRY_POINT_GROUP = "ndd.backends"

_BUILT_IN = {
    "native": "ndd_server.backends.native:create",
    "icepack": "ndd_server.backends.icepack:create",
    "ray": "ndd_server.backends.ray:create",
}
_MEMBERS = ("follows_semantics", "warm_up", "optimise", "evaluate")


def backend_names() -> list[str]:
    installed = entry_points(group=ENTRY_POINT_GROUP).names
    return [*_BUILT_IN, *sorted(installed - _BUILT_IN.keys())]


def load_backend(name: str, settings: BackendSettings) -> Backend:
    """Make a built-in backend, an installed one, or one named as `module:factory`.

    Raises ValueError for a name or settings that cannot work.
    """
    backend = _import_factory(name)(settings)
    missing = [member for member in _MEMBERS if not hasattr(backend, member)]
    if missing:
        raise ValueError(f"what the factory of backend {name!r} made has no {', '.join(missing)}")
    honoured_fields(backend)
    return backend


def _import_factory(name: str) -> BackendFactory:
    if name == "ray" and find_spec("ray") is None:
        raise ValueError(
            "backend 'ray' needs the ray extra: run pip install '.[ray]' in the project's folder"
        )
    reference = _reference(name)
    try:
        factory: BackendFactory = EntryPoint(name, reference, ENTRY_POINT_GROUP).load()
    except (ImportError, AttributeError) as error:
        raise ValueError(f"backend {name!r} cannot be loaded from {reference}: {error}") from error
    if not callable(factory):
        raise ValueError(f"backend {name!r} names {reference}, which is not a factory")
    return factory


def _reference(name: str) -> str:
    if name in _BUILT_IN:
        return _BUILT_IN[name]
    module, _, factory = name.partition(":")
    if all(part.isidentifier() for part in f"{module}.{factory}".split(".")):
        return name
    references = {entry.value for entry in entry_points(group=ENTRY_POINT_GROUP, name=name)}
    if len(references) > 1:
        raise ValueError(
            f"several packages provide backend {name!r}; choose one of "
            + ", ".join(sorted(references))
        )
    if not references:
        raise ValueError(
            f"unknown backend {name!r}; choose one of {', '.join(backend_names())}, "
            "or give module:factory"
        )
    return references.pop()
