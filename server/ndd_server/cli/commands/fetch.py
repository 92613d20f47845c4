"""`ndd fetch`"""

import argparse
from dataclasses import replace

from ndd.v1.request_pb2 import SolveRequest
from ndd_client import Client, Frontier, Solve
from ndd_client.frontier import Origin
from ndd_server.cli import asking, detached, flags, outputs, session
from ndd_server.cli.commands import optimise
from ndd_server.cli.exits import CommandError, Exit
from ndd_server.cli.progress import status_line
from ndd_server.cli.reading.inputs import Input
from ndd_server.cli.terminal import console, count, note, show, show_json, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", type=flags.text, metavar="ID", help="from `ndd optimise --detach`")
    optimise.add_plan_arguments(parser, file_is_optional=True)
    parser.usage = "%(prog)s ID [FILE] [options]"
    add = parser.add_argument_group("a solve that has not ended (default: wait for it)")
    choose = add.add_mutually_exclusive_group().add_argument
    choose("--no-wait", action="store_true", help="take its best so far, and exit with 6")
    choose("--stop", action="store_true", help="end its search, and take its best so far")


def run(args: argparse.Namespace) -> int:
    detached.need_server(args, "ndd fetch")
    fetcher = _Fetcher(args)
    status = optimise.plan(args, fetcher.search) if args.file else fetcher.report()
    return status if fetcher.has_ended else Exit.TRY_AGAIN


class _Fetcher:
    def __init__(self, args: argparse.Namespace) -> None:
        self.has_ended = False
        self._args = args

    def search(self, client: Client, source: Input) -> tuple[Frontier, BaseException | None]:
        solve = client.get_solve(self._args.id, timeout=self._args.timeout)
        self._check_file(client, solve, source)
        self._adopt_options(solve, source.request)
        solve = self._settle(client, solve)
        if not self.has_ended and solve.frontier is not None:
            note(f"{_summary(solve)}. These are the best plans so far.")
        elif solve.frontier is None:
            raise solve.error or CommandError(Exit.TRY_AGAIN, f"{_summary(solve)}; it has no plan")
        origin = Origin(source.request, replace(solve.trailers, warnings=solve.warnings))
        return Frontier(solve.frontier.response, origin), solve.error

    def report(self) -> int:
        """Says how the solve stands, which is all that can be said without its model."""
        args = self._args
        if wanted := [*outputs.asked(args), *["--point"] * bool(args.point)]:
            raise CommandError(Exit.USAGE, f"{wanted[0]} needs FILE, as the solve was given it")
        with session.connect(args, solving=True) as client:
            solve = self._settle(client, client.get_solve(args.id, timeout=args.timeout))
            warn(solve.warnings)
            if not args.json:
                show(f"{_summary(solve)}.")
            elif solve.frontier is not None:
                show_json(solve.frontier.response)
            if solve.error:
                raise solve.error
        is_short = args.require_all and solve.frontier is not None and solve.frontier.left_out
        return Exit.LEFT_OUT if is_short else Exit.OK

    def _settle(self, client: Client, solve: Solve) -> Solve:
        if self._args.stop:
            solve = client.stop_solve(solve, timeout=self._args.timeout)
        if not (solve.has_ended or self._args.no_wait):
            try:
                solve = _wait(client, solve)
            except KeyboardInterrupt:
                note("The solve goes on. Fetch it again later, or add --stop to end it.")
                raise
        self.has_ended = solve.has_ended
        return solve

    def _check_file(self, client: Client, solve: Solve, source: Input) -> None:
        """Refuses to show a plan beside customers, hours or a baseline that it was not made for."""
        args, request = self._args, source.request
        if not (solve.has_model_of(request) and solve.has_baseline_of(request)):
            errors = client.validate(request, timeout=args.timeout).errors
            refused = (each.fieldPath for each in errors if each.code == asking.UNSUPPORTED)
            asking.do_without(source, refused)
        if solve.has_model_of(request) and solve.has_baseline_of(request):
            return
        if solve.has_baseline_of(request):
            fault = f"{args.file} does not give the model that this solve was started with"
        else:
            fault = "this solve was started with another baseline, or with other flags for it"
        advice = [
            "Give the same files and flags as with --detach, and the files as they were then.",
            "If they have changed, save the answer and go on from it:",
            f"  ndd fetch {solve.id} --json > answer.json",
            "  ndd optimise FILE --start-from answer.json",
        ]
        raise CommandError(Exit.BAD_INPUT, fault, advice)

    def _adopt_options(self, solve: Solve, request: SolveRequest) -> None:
        """Takes the options that the plans were made under, so their flags need no repeating."""
        solved = SolveRequest(options=solve.options)
        if self._args.routeGeometry is not None:
            solved.options.routeGeometry = self._args.routeGeometry
        flagged = SolveRequest(options=solved.options)
        flags.set_options(flagged, self._args)
        if flagged.options != solved.options:
            warn(
                ["the solve keeps the options that it was started with; a flag cannot change them"]
            )
        request.options.CopyFrom(solved.options)


def _wait(client: Client, solve: Solve) -> Solve:
    with status_line(_summary(solve)) as on_news:
        if not console(stderr=True).is_terminal:
            return client.follow(solve)
        return client.follow(solve, on_progress=lambda latest: on_news(_summary(latest)))


def _summary(solve: Solve) -> str:
    if solve.state == "QUEUED":
        return "The solve is waiting for a worker"
    verb = {"RUNNING": "has searched for", "DONE": "ended after", "FAILED": "failed after"}
    words = f"The solve {verb[solve.state]} {solve.seconds:,.0f} s"
    if not solve.frontier:
        return words
    cheapest = solve.frontier.cheapest().cost
    return f"{words}: {count(len(solve.frontier), 'plan')}, cheapest {cheapest:,.2f}"
