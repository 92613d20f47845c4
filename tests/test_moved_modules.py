"""Programs that import a module by its path in an earlier release keep working."""

import sys
from importlib import import_module

import pytest

FIRST_RELEASED = """
cli.writing.driver_sheets cli.reading.binding cli.reading.scalars cli.reading.syntax
cli.changes cli.convert cli.evaluate cli.exits cli.flags cli.init cli.inputs cli.itineraries
cli.main cli.measures cli.optimise cli.outputs cli.points cli.progress cli.rules
cli.saved_plans cli.serve cli.serve_flags cli.session cli.suggest cli.tables cli.terminal
cli.validate cli.variables model.attributes model.baseline model.build model.calendar
model.changes model.classes model.closures model.coverage model.dimensions model.findings
model.fleet model.generators model.jobs model.limits model.locations model.names model.needs
model.numbers model.options model.patterns model.plans model.problem model.profiles model.reach
model.reading model.request model.road_network model.rules model.signs model.sizes
model.sources model.tables model.transit model.traps model.wire
"""


def test_every_released_path_gives_the_module_itself():
    for name in FIRST_RELEASED.split():
        module = import_module(f"ndd_server.{name}")
        assert module is sys.modules[module.__name__]
    assert import_module("ndd_server.model.reading").Reading
    assert import_module("ndd_server.cli.serve").read_settings


def test_a_path_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        import_module("ndd_server.model.nothing")
