"""Whether the backend can serve a sound request at all, and in how much memory."""

from ndd_server.backends.declarations import refuse_undeclared
from ndd_server.backends.native import NativeBackend
from ndd_server.backends.protocol import Backend, Screener
from ndd_server.errors import Finding, InvalidRequestError
from ndd_server.evaluation.footprint import evaluation_need, suggestion_need
from ndd_server.model.needs import Need
from ndd_server.search.footprint import search_needs
from ndd_server.settings import Settings
from ndd_server.workers.claims import Claims
from ndd_server.workers.reading import CheckedRequest


class Demands:
    """Its methods raise InvalidRequestError or TooLargeError, and claim nothing."""

    def __init__(self, backend: Backend, settings: Settings, claims: Claims) -> None:
        self._backend = backend
        self._screener = backend if isinstance(backend, Screener) else None
        self._settings = settings
        self._claims = claims

    def of_solve(self, checked: CheckedRequest) -> tuple[int, list[Need]]:
        """Returns the most threads that a solve can have, and the memory that it then needs."""
        self._screen(checked, solves=True)
        problem, options, cores = checked.built.problem, checked.options, self._settings.cores
        threads = min(options.threads or cores, cores)
        if not isinstance(self._backend, NativeBackend):  # another's memory can only be watched
            return threads, []
        needs = search_needs(problem, options, threads)
        while options.threads is None and threads > 1 and not self._claims.could_fit(needs):
            threads //= 2
            needs = search_needs(problem, options, threads)
        self._claims.check(needs)
        return threads, needs

    def of_evaluation(self, checked: CheckedRequest) -> list[Need]:
        self._screen(checked, solves=False)
        shapes = checked.options.route_geometry and self._settings.roads.osrm_url is not None
        needs = [evaluation_need(checked.built.problem, checked.plan or {}, shapes)]
        self._claims.check(needs)
        return needs

    def of_suggestions(self, checked: CheckedRequest, jobs: int) -> list[Need]:
        if not self._backend.follows_semantics:
            message = "Suggest uses ndd's own evaluator, whose numbers are not this backend's"
            raise InvalidRequestError([Finding("UNSUPPORTED_OPTION", "request", message)])
        return [suggestion_need(checked.built.problem, checked.plan or {}, jobs)]

    def _screen(self, checked: CheckedRequest, *, solves: bool) -> None:
        refuse_undeclared(self._backend, checked.built.problem, checked.options)
        if self._screener is not None:
            built = checked.built
            self._screener.screen(built.model, built.problem, checked.options, solves=solves)
