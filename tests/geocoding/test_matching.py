"""Answers that Liechtenstein's map cannot give."""

import json
import random

import pytest

from ndd_server.cli.geocoding.addresses import read_address
from ndd_server.cli.geocoding.filling import look_up
from ndd_server.cli.geocoding.places import read_places
from ndd_server.model.problem import Geocode
from tests.geocoding.stand_in import result


class Answering:
    """Gives each result to every query that has its word."""

    def __init__(self, *results):
        self._results = results

    def search(self, text, within=None):
        return read_places(json.dumps([r for word, r in self._results if word in text]).encode())


def house(found, **where):
    keys = "house_number", "road", "city", "postcode"
    return result(**where, **{k: v for k, v in zip(keys, found.split("|"), strict=False) if v})


def verdict(text, *results, given=()):
    address = read_address([text])
    return look_up([address], Answering(*results), given)[address]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("12 N. Main St, Salem, OR 97301-1234", "12|North Main Street|Salem|97301"),
        ("350 Fifth Ave, New York", "350|5th Avenue|New York"),
        ("10 Elm St, Boston 2134", "10|Elm Street|Allston|02134"),
        ("3 St Marys Rd, Leeds LS1 4AB", "3|Saint Mary's Road|Leeds|LS1 3XY"),
        ("3/14 Smith St, Fitzroy VIC 3065", "14|Smith Street|Fitzroy|3065"),
        ("Muellerstr. 14/3, Wien", "14|Müllerstraße|Wien"),
        ("Dlouhá 730/35, Praha", "730/35|Dlouhá|Praha"),
        ("4 bis bd St-Michel, Paris", "4 bis|Boulevard Saint-Michel|Paris"),
        ("Wetstraat 16, Brussel", "16|Rue de la Loi - Wetstraat|Bruxelles - Brussel"),
        ("C/ Alcala, 42, Madrid", "42|Calle de Alcalá|Madrid"),
        ("Via G. Garibaldi 7, Torino", "5;7|Via Giuseppe Garibaldi|Torino"),
        ("ul. Dluga 12, Warszawa", "12|Długa|Warszawa"),
        ("Москва, ул. Тверская, д. 7", "7|Тверская улица|Москва"),
        ("Hinterdorf 12, 3920", "12||Hinterdorf|3920"),
    ],
)
def test_another_spelling_is_the_same_house(text, found):
    assert verdict(text, ("", house(found)))[1:] == ("house", "")


@pytest.mark.parametrize(
    ("text", "found", "doubt"),
    [
        ("12 Main St, Salem", "12|North Main Street|Salem", 'the street is "North Main Street"'),
        ("12 Main St East, Salem", "12|Main Street|Salem", 'the street is "Main Street"'),
        ("12 Mill Lane, Leeds", "12|Mill Road|Leeds", 'the street is "Mill Road"'),
        ("12a Mill Lane, Leeds", "12|Mill Lane|Leeds", "the number is 12"),
        ("3/14 Smith St, Fitzroy", "3|Smith Street|Fitzroy", "only the street was found"),
        ("12 York Road, Leeds", "12|York Road|York", 'it is in "York"'),
        ("12 High St, London N1 4AB", "12|High Street|London|SE20 7HB", "its postcode is SE20 7HB"),
        ("Landstrasse 5, 9494", "5|Landstrasse|Vaduz|9490", 'it is in "Vaduz"'),
    ],
)
def test_a_near_guess_is_listed(text, found, doubt):
    assert verdict(text, ("", house(found))).doubt == doubt


def test_a_town_may_have_its_name_in_another_language():
    town = result(rank=16, name="Wien", city="Wien")
    found = verdict("Graben 1, Vienna", ("Graben", house("1|Graben|Wien")), ("Vienna", town))
    assert found[1:] == ("house", "")


def test_a_match_that_needed_the_state_left_out_is_listed():
    class NotInIllinois(Answering):
        def search(self, text, within=None):
            return [] if "IL" in text else super().search(text)

    address = read_address(["12 Main St, Springfield, IL"])
    found = look_up([address], NotInIllinois(("Main", house("12|Main Street|Springfield"))))
    assert found[address].doubt == 'it was found only without "IL"'


def test_a_bus_stop_is_no_house():
    stop = result(name="Kulm", category="highway", road="Bergweg", city="Steg")
    assert verdict("Kulm, Steg", ("", stop)).doubt
    assert verdict("Kulm, Steg", ("", stop | {"category": "tourism"}))[1:] == ("house", "")


def test_whatever_is_written_a_house_is_sure_only_if_its_street_and_number_are_in_it():
    chance, sure = random.Random(0), 0
    pieces = ["Mill Lane", "Mill Ln", "Elm Rd", "12", "14", "12/3", "Leeds", "York", ",", "N", "²"]
    answer = "", house("12|Mill Lane|Leeds")
    for _ in range(300):
        text = " ".join(chance.choices(pieces, k=chance.randint(2, 4)))
        if read_address([text]) and not verdict(text, answer).doubt:
            sure += 1
            assert ("Mill L" in text, "12" in text) == (True, True), text
    assert sure


ROUND = [Geocode(9.5 + at / 100, 47.1) for at in range(20)]


def test_of_two_that_fit_the_one_among_the_others_is_taken_and_listed():
    far, near = (house("1|High Street|Newport", latitude=at) for at in (51.0, 47.1))
    place, _, doubt = verdict("1 High St, Newport", ("", far), ("", near), given=ROUND)
    assert place.geocode.latitude == 47.1
    assert doubt == 'it is ambiguous: "1, High Street, Newport", 434 km away, fits as well'


def test_a_far_match_is_listed_unless_it_has_company():
    far = ("", house("1|High Street|Newport", latitude=48.1, longitude=9.6))
    doubt = verdict("1 High St, Newport", far, given=ROUND).doubt
    assert doubt == "it is far from the others: 111 km from their middle"
    company = [Geocode(9.6 + at / 100, 48.11) for at in range(3)]
    assert verdict("1 High St, Newport", far, given=ROUND + company).doubt == ""
