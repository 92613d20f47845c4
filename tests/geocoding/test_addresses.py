import random

import pytest

from ndd_server.cli.geocoding.addresses import read_address
from ndd_server.cli.geocoding.headers import address_columns

# What was written, and then its street, postcode and places.
WRITTEN = """
Städtle 5, 9490 Vaduz = Städtle 5|9490|Vaduz
städtle 5 fl-9490 vaduz = städtle 5|9490|vaduz
9490 Vaduz, Landstr.5 = Landstr 5|9490|Vaduz
Vaduz, Städtle 5 = Städtle 5||Vaduz
Muster AG, Im Rösle 12 a, Postfach 417 9494 Schaan = Im Rösle 12a|9494|Schaan
9490 Vaduz = |9490|Vaduz
Straße des 17. Juni 135, 3. OG, 10623 Berlin = Straße des 17. Juni 135|10623|Berlin
9485 Nendeln, Kohlbrunnen 22 = Kohlbrunnen 22|9485|Nendeln
Bahnhofstrasse 3, 9000 St. Gallen = Bahnhofstrasse 3|9000|St. Gallen
1990 Westwood Blvd Ste 260, Los Angeles, CA 90025 = 1990 Westwood Blvd|90025|Los Angeles|CA
3513 Broadway, New York = 3513 Broadway||New York
350 5th Ave #3400, New York, NY 10118-0110 = 350 5th Ave|10118-0110|New York|NY
1600 Pennsylvania Ave NW Washington DC 20500 = 1600 Pennsylvania Ave NW|20500|Washington|DC
1234 Highway 31 N, Prattville, AL 36067 = 1234 Highway 31 N|36067|Prattville|AL
1200 NW 5th St, Miami FL 33125 = 1200 NW 5th St|33125|Miami|FL
1000 EL CAMINO REAL, BELMONT CA = 1000 EL CAMINO REAL||BELMONT|CA
290 Bremner Blvd, Toronto, ON M5V 3L9 = 290 Bremner Blvd|M5V 3L9|Toronto|ON
Flat 2, 14 High Street, Leeds LS1 4AB = 14 High Street|LS1 4AB|Leeds
Rose Cottage, Mill Lane, Ambridge, b96 6aa = Mill Lane|b96 6aa|Ambridge
c/o Ann, 35 George's Street, Dublin 2, D02 XY45 = 35 George's Street|D02 XY45|Dublin 2
Main Street, Dublin 15 = Main Street||Dublin 15
3/14 Smith St, Fitzroy VIC 3065 = 3/14 Smith St|3065|Fitzroy|VIC
12 bis, rue de la Paix, 75002 Paris Cedex 02 = 12bis rue de la Paix|75002|Paris
Calle de Alcalá nº 42, 3º izq., 28014 Madrid = Calle de Alcalá 42|28014|Madrid
Via del Piano, 5 - 20121 Milano (MI) = Via del Piano 5|20121|Milano
Via del Piano 5, Roma = Via del Piano 5||Roma
Av. Brasil, 1578 - Centro, São Paulo, 01310-200 = Av. Brasil 1578|01310-200|Centro|São Paulo
Corrientes 1234, Buenos Aires = Corrientes 1234||Buenos Aires
Damrak 1, 1012 LG Amsterdam = Damrak 1|1012 LG|Amsterdam
Wetstraat 16 bus 3, 1000 Brussel = Wetstraat 16|1000|Brussel
ul. Długa 12/4, 00-238 Warszawa = ul. Długa 12/4|00-238|Warszawa
Drottninggatan 53, 111 21 Stockholm = Drottninggatan 53|111 21|Stockholm
Nørrebrogade 20, 2. tv, 2200 København N = Nørrebrogade 20|2200|København N
Москва, ул. Тверская, д. 7, кв. 5 = ул. Тверская 7||Москва
"""


@pytest.mark.parametrize("line", WRITTEN.strip().splitlines())
def test_an_address_is_taken_apart_as_its_country_writes_it(line):
    text, parts = line.split(" = ")
    street, places, postcode, _ = read_address([text])
    assert [street, postcode, *places] == parts.split("|")


def test_columns_are_put_together_and_say_nothing_twice():
    whole = read_address(["Städtle 5, 9490 Vaduz"])
    assert read_address(["Städtle"], "5", "FL-9490", ["Vaduz"]) == whole
    assert read_address(["Städtle 5"], places=["9490 Vaduz"]) == whole
    assert read_address(["Städtle 5, 9490 Vaduz"], "5", "9490", ["Vaduz"]) == whole
    assert read_address(["5th Avenue", "Suite 9"], "350").street == "350 5th Avenue"
    assert read_address(["5th Avenue"], "5").street == "5 5th Avenue"
    assert read_address(["3513 Broadway"], places=["New York, NY"]).street == "3513 Broadway"
    assert read_address(["PO Box 12", "-"]) is None


def test_any_text_is_read_and_no_word_is_made_up():
    chance = random.Random(0)
    pieces = [*WRITTEN.split(), *",,,,\n/-#()", "\0", "½", "²", "٣", "\uff19", "", "号"]
    for _ in range(2000):
        lines = [" ".join(chance.choices(pieces, k=chance.randrange(9))) for _ in range(2)]
        if address := read_address(lines, *chance.choices(pieces, k=2), chance.choices(pieces)):
            address.with_plain_number()
        if (address := read_address(lines)) and all(line.isascii() for line in lines):
            assert set(filter(str.isalnum, address.street)) <= set("".join(lines))


@pytest.mark.parametrize(
    ("headers", "parts"),
    [
        ("Name,Email Address,IP address,Address", "address=3"),
        ("Nr,Straße,Nr.,PLZ,Ort,Land", "street=1 number=2 town=4 postcode=3 country=5"),
        ("No,Street,Phone Number,Weight cap", "street=1"),
        ("Address1,Address Line 2,City,State,ZIP", "address=0,1 town=2 state=3 postcode=4"),
        (
            "Billing Street,Billing Zip,Shipping Street,Shipping City,Country",
            "street=2 town=3 country=4",
        ),
        ("Mailing Address,Mailing City,Address,City", "address=2 town=3"),
        ("Straße / Haus-Nr.,City State Zip Code,Street number", "street=0 number=2 town=1"),
        ("Rechnungsadresse,Lieferadresse", "address=1"),
        ("Adresse de facturation,Adresse de livraison,CP,Ville", "address=1 town=3 postcode=2"),
        ("Library Address,Library Postcode,matched address", "address=0 postcode=1"),
        ("addr:street,addr:housenumber,addr:city", "street=0 number=1 town=2"),
    ],
)
def test_the_columns_of_one_address_are_found(headers, parts):
    found = address_columns(headers.split(","), {})
    assert " ".join(f"{p}={','.join(map(str, at))}" for p, at in found.items()) == parts
