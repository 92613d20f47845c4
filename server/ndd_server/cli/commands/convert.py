"""`ndd convert`"""

import argparse

from ndd_server.cli import flags
from ndd_server.cli.exits import Exit
from ndd_server.cli.reading import inputs, saved_plans
from ndd_server.cli.terminal import show_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_input(parser, answered=False)
    saved_plans.add_plan_arguments(parser)
    saved_plans.add_baseline_arguments(parser)
    flags.add_search_options(parser)
    flags.add_meaning_options(parser)


def run(args: argparse.Namespace) -> int:
    source = inputs.load(args)
    saved_plans.adopt_baseline(source, args)
    saved_plans.adopt_plan(source, args)
    show_json(source.request)
    return Exit.OK
