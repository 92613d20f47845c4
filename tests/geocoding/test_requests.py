"""What is sent, how often, and what happens when the server fails."""

import json
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from ndd_server.cli.geocoding import cache, nominatim
from tests.geocoding.stand_in import copied_rows, result
from tests.loopback_http import HANG_UP, Answer, http_server, refusing_address

LIST = "name,address,phone\n" + "".join(f'Shop {n},"Äuleweg {n}, Vaduz",555\n' for n in (1, 2, 3))


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The client's clock, which moves only when it sleeps."""
    slept = []
    clock = SimpleNamespace(sleep=slept.append, monotonic=lambda: sum(slept))
    monkeypatch.setattr(nominatim, "time", clock)
    return slept


def test_by_default_it_keeps_to_the_usage_policy(run, stand_in, pauses):
    Path("list.csv").write_text(LIST + 'Twin,"Äuleweg 1, Vaduz",555\n')
    outcome = run("geocode", "list.csv", "--geocoder", stand_in.url)
    assert pauses == [0, 1, 1]
    assert [query["q"] for query in stand_in.queries] == [f"Äuleweg {n}, Vaduz" for n in (1, 2, 3)]
    assert all(each.headers["User-Agent"].startswith("ndd/") for each in stand_in.requests)
    assert "Looked up 3 of 3" in outcome.err
    assert "Looked up 4 rows of 4: 4 to the house." in outcome.out
    assert "© OpenStreetMap contributors" in outcome.out


def test_there_is_no_default_server(run):
    Path("list.csv").write_text(LIST)
    outcome = run("geocode", "list.csv")
    assert (outcome.status, "required: --geocoder" in outcome.err) == (2, True)


def test_the_public_server_is_not_hurried(geocode, stand_in, monkeypatch):
    monkeypatch.setattr(nominatim, "PUBLIC_DOMAIN", "127.0.0.1")
    outcome = geocode(LIST)
    assert (outcome.status, stand_in.requests) == (2, [])
    assert "allows one request a second" in outcome.err


def test_no_proxy_or_redirect_takes_an_address_elsewhere(geocode, stand_in, monkeypatch):
    strays = []
    with http_server(lambda request: strays.append(request) or Answer()) as elsewhere:
        for name in "no_proxy", "NO_PROXY":
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", elsewhere)
        stand_in.spoil = lambda _: Answer(302, headers=(("Location", elsewhere),))
        assert "it redirects" in geocode(LIST).err
    assert (len(stand_in.requests), strays) == (1, [])


def test_the_flags_and_a_key_reach_the_server_and_the_key_is_kept_nowhere(geocode, stand_in):
    flags = "--country", "LI,uk", "--email", "a@example.org"
    outcome = geocode(LIST, *flags, url=f"{stand_in.url}/geo/search?key=s3cret")
    assert stand_in.requests[0].target.startswith("/geo/search?")
    sent = {"countrycodes": "li,gb", "email": "a@example.org", "key": "s3cret"}
    assert sent.items() <= stand_in.queries[0].items()
    assert "s3cret" not in outcome.out + outcome.err
    assert b"s3cret" not in cache.default_path().read_bytes()
    assert cache.default_path().stat().st_mode & 0o077 == 0


def test_a_stopped_run_carries_on(geocode, stand_in):
    stand_in.spoil = lambda number: HANG_UP if number > 2 else None
    outcome = geocode(LIST)
    assert (outcome.status, "carries on from here" in outcome.err) == (6, True)
    assert not Path("list-geocoded.csv").exists()
    stand_in.spoil, stand_in.requests = lambda _: None, []
    assert geocode(LIST).status == 0
    assert [query["q"] for query in stand_in.queries] == ["Äuleweg 3, Vaduz"]
    assert [row["latitude"] for row in copied_rows()] == ["47.001000", "47.002000", "47.003000"]


def test_old_answers_are_asked_for_again(geocode, stand_in, monkeypatch):
    for days, requests in (0, 3), (29, 3), (31, 6):
        now = time.time() + days * 86400
        monkeypatch.setattr(cache, "time", SimpleNamespace(time=lambda now=now: now))
        geocode(LIST)
        assert len(stand_in.requests) == requests


def test_a_busy_server_is_given_the_time_that_it_asks_for(geocode, stand_in, pauses):
    stand_in.spoil = {1: Answer(429, headers=(("Retry-After", 40),))}.get
    assert geocode(LIST, "--require-all").status == 0
    assert 40 in pauses


def test_one_address_that_breaks_the_server_is_listed(geocode, stand_in):
    stand_in.spoil = {2: Answer(400)}.get
    outcome = geocode(LIST, "--require-all")
    assert outcome.status == 5
    assert 'row 3, "Shop 2": the geocoder failed on it (HTTP 400)' in outcome.out


@pytest.mark.parametrize(
    ("answer", "status", "words"),
    [
        (Answer(403), 7, "refuses us (HTTP 403)"),
        (Answer(503), 6, "busy (HTTP 503)"),
        (Answer(500), 6, "busy (HTTP 500)"),
        (Answer(404), 2, "answers a search with HTTP 404"),
        (Answer(200, b"<html>"), 2, "no list of places"),
        (Answer(200, b'[{"lat": 1}]'), 2, "no list of places"),
        (Answer(200, json.dumps([result(float("nan"))]).encode()), 2, "no list of places"),
    ],
)
def test_a_failure_is_named_and_not_cached(geocode, stand_in, answer, status, words):
    stand_in.spoil = lambda _: answer
    outcome = geocode(LIST)
    assert (outcome.status, words in outcome.err) == (status, True)
    stand_in.spoil = lambda _: None
    assert geocode(LIST, "--require-all").status == 0


def test_a_server_that_is_down_and_a_damaged_cache_are_named(geocode):
    with refusing_address() as address:
        assert "no connection could be made" in geocode(LIST, url=f"http://{address}").err
    cache.default_path().write_text("no database" * 99)
    assert "delete it, or name another with --cache" in geocode(LIST).err


@pytest.mark.parametrize(
    ("content", "flags", "status", "words"),
    [
        ("name,where\nA,B\n", (), 3, "no column for an address"),
        ("name,address\nA,Äuleweg 1, Vaduz\n", (), 3, "row 2: it has more cells than the header"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), (), 3, "save it as .xlsx or CSV first"),
        (LIST, ("--output", "list.csv"), 2, "already reads or writes that file"),
        (LIST, ("--output", "none/copy.csv"), 2, "there is no folder none"),
        (LIST, ("--output", "copy.xlsx"), 2, "keeps FILE's format"),
        (LIST, ("--column", "Ort=town"), 2, 'there is no column "Ort"'),
        (LIST, ("--sheet", "Shops"), 2, 'there is no sheet "Shops"'),
    ],
)
def test_a_mistake_is_found_before_anything_is_sent(
    geocode, stand_in, content, flags, status, words
):
    outcome = geocode(content, *flags)
    assert (outcome.status, words in outcome.err, stand_in.requests) == (status, True, [])
