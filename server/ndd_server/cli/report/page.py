"""Puts the page together from its sources and the plans' data."""

import base64
import gzip
import html
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from string import Template

from ndd_client import Plan, Point
from ndd_server.cli.plans.changes import Briefing
from ndd_server.cli.plans.measures import Measures
from ndd_server.cli.report.assets import asset, digest
from ndd_server.cli.report.data import Encoder
from ndd_server.cli.terminal import printable

# Joined into one module, so each may use what the others declare; main.js must come last.
_SCRIPTS = (
    "dom",
    "tables",
    "search",
    "data",
    "format",
    "signs",
    "charts",
    "workload",
    "labels",
    "map",
    "routes",
    "areas",
    "timeline",
    "stops",
    "customers",
    "lists",
    "differences",
    "export",
    "main",
)


class Report:
    def __init__(self, source: str, measures: Measures, warnings: Iterable[str]) -> None:
        self._title = "Delivery plan" if source == "-" else printable(Path(source).name)
        self._warnings = list(warnings)
        self._encoder = Encoder(measures)
        self._points: list[dict[str, object]] = []
        self._plans: list[str] = []

    def add(
        self,
        plan: Plan,
        point: Point | None = None,
        names: Sequence[str] = (),
        briefing: Briefing | None = None,
    ) -> None:
        """Packs the plan at once, so that a large frontier's plans are never all in memory."""
        figures = self._encoder.figures(plan)
        self._points.append({**self._encoder.objectives(plan, point), **figures, "names": names})
        self._plans.append(_pack(self._encoder.plan(plan, briefing)))

    def html(self, selected: int = 0) -> bytes:
        shared = {
            **self._encoder.model(),
            "points": self._points,
            "selected": selected,
            "warnings": self._warnings,
        }
        blocks = {"model": _pack(shared)} | {f"plan-{i}": p for i, p in enumerate(self._plans)}
        style = asset("report.css") + asset("sheets.css")
        script = "\n".join(asset(f"{name}.js") for name in _SCRIPTS)
        page = Template(asset("report.html")).substitute(
            title=html.escape(self._title),
            style=style,
            style_hash=digest(style),
            script=script,
            script_hash=digest(script),
            data="\n".join(
                f'<script type="application/gzip" id="data-{name}">{block}</script>'
                for name, block in blocks.items()
            ),
        )
        return page.encode()


def _pack(data: object) -> str:
    """Small, and as base64 no id can ever be read as markup."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()
