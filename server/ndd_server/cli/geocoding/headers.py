"""The columns that hold an address, by their headers in the usual languages."""

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from ndd_client.sheets.tables import key, synonyms, words

# In the order in which they are put together.
PARTS = ("address", "street", "number", "district", "town", "state", "postcode", "country")
IGNORE = "ignore"

_PART_OF = synonyms(
    {
        "address": "addr,full address,address line,formatted address,postal address,adresse,"
        "anschrift,adres,adress,adresa,direccion,domicilio,indirizzo,endereco,morada,osoite,cim,"
        "адрес,адреса,住所,地址,주소",
        "street": "street name,street address,road,street and number,strasse,str,strasse nr,"
        "strasse hausnummer,strasse und hausnummer,rue,voie,straat,straatnaam,calle,via,rua,"
        "logradouro,ulica,ulice,gata,gatuadress,vej,vejnavn,katuosoite,utca,улица",
        "number": "house number,house no,house nr,street number,street no,building number,"
        "hausnummer,hausnr,hnr,huisnummer,huisnr,civico,numero civico,husnummer,husnr,nr domu,дом",
        "district": "suburb,neighbourhood,neighborhood,townland,ortsteil,stadtteil,bairro,barrio,"
        "colonia",
        "town": "city,town city,city town,post town,village,locality,municipality,ort,stadt,"
        "wohnort,gemeinde,plz ort,"
        "ville,commune,localite,plaats,woonplaats,stad,gemeente,ciudad,localidad,"
        "municipio,poblacion,citta,comune,localita,cidade,localidade,miasto,miejscowosc,mesto,obec,"
        "postort,poststed,postitoimipaikka,varos,город",
        "state": "province,county,state province,state code,province code,bundesland,kanton,"
        "provincia,provincie,estado,uf",
        "postcode": "postal code,postal,zip,zip code,zip postal code,zip postcode,eircode,pincode,"
        "plz,postleitzahl,npa,code postal,cp,codigo postal,cap,cep,postnummer,postnr,postinumero,"
        "kod pocztowy,psc,индекс,郵便番号",
        "country": "country code,country name,land,pays,pais,paese,nazione,kraj,страна",
    }
)
# Alone, these may as well count the rows.
_NUMBER_BESIDE_STREET = ("number", "no", "nr", "num", "numero", "nummer", "n")
_FOR_DELIVERY = re.compile(
    "deliver|ship|visit|site|service|physical|liefer|livraison|bezoek|entrega"
)
_FOR_LETTERS = re.compile("bill|invoice|mail|rechnung|factur|head")
_NO_ADDRESS = re.compile(r"\be ?mail|^mail$|\b(ip|mac|web|website|url|matched|per|vat|tax)\b")
_LONG_ENOUGH_ALONE = 4  # "cap" is a postcode, but "weight cap" is none


class _Use(IntEnum):
    LETTERS = 0
    OTHER = 1
    PLAIN = 2
    DELIVERY = 3


class _Header(NamedTuple):
    at: int
    part: str
    owner: str  # the rest of the header, such as "billing"

    @property
    def use(self) -> _Use:
        if _FOR_DELIVERY.search(self.owner):
            return _Use.DELIVERY
        if _FOR_LETTERS.search(self.owner):
            return _Use.LETTERS
        return _Use.OTHER if self.owner else _Use.PLAIN


def address_columns(headers: Sequence[str], chosen: Mapping[str, str]) -> dict[str, list[int]]:
    """The positions of each part. `chosen` has the user's own say, by the key of a header.

    Of several addresses, that for deliveries is taken, and none of the others' parts.
    """
    own = [_Header(at, chosen[key(h)], "") for at, h in enumerate(headers) if key(h) in chosen]
    found = [
        header
        for at, text in enumerate(headers)
        if key(text) not in chosen and (header := _understand(at, text))
    ]
    streets = [each for each in found if each.part in ("address", "street")]
    lead = max(streets or found, key=lambda each: each.use, default=None)
    owner = lead.owner if lead else ""
    columns: dict[str, list[int]] = {}
    for part in PARTS:
        # A plain town serves a delivery address that has none, but a plain street is another's.
        plain = [] if part in ("address", "street") else [h for h in found if not h.owner]
        for source in own, [each for each in found if each.owner == owner], plain:
            if positions := [each.at for each in source if each.part == part]:
                columns.setdefault(part, positions)
    if "number" not in columns:
        for street in columns.get("street") or columns.get("address") or []:
            for at in street + 1, street - 1:
                is_free = 0 < at < len(headers) and key(headers[at]) not in chosen
                if is_free and key(headers[at]) in _NUMBER_BESIDE_STREET:
                    columns.setdefault("number", [at])
    return {part: columns[part] for part in PARTS if part in columns}


def _understand(at: int, text: str) -> _Header | None:
    parts = words(re.sub(r"(?i)(line|zeile|ligne)?[\s_]*\d\W*$", "", text[:200]))
    if _NO_ADDRESS.search(" ".join(parts)) or "".join(parts) in _NUMBER_BESIDE_STREET:
        return None
    if "".join(parts) not in _PART_OF and (part := _joined_part(parts)):
        return _Header(at, part, "")
    for cut in range(len(parts)):
        owner, name = "".join(parts[:cut]), "".join(parts[cut:])
        owner = "" if _PART_OF.get(owner) == "address" else owner  # as in addr:city
        if name in _PART_OF and (
            not owner or len(name) >= _LONG_ENOUGH_ALONE or name in ("zip", "plz")
        ):
            if name == "number" and cut:
                return None  # of a phone, or an account
            return _Header(at, _PART_OF[name], owner)
    whole = "".join(parts)
    for ending in "adresse", "anschrift", "adres", "address":  # as in Lieferadresse
        if whole.endswith(ending):
            return _Header(at, "address", whole.removesuffix(ending))
    if (
        parts
        and _PART_OF.get(parts[0])
        and (_FOR_DELIVERY.search(whole) or _FOR_LETTERS.search(whole))
    ):
        return _Header(at, _PART_OF[parts[0]], "".join(parts[1:]))  # as in adresse de livraison
    return None


def _joined_part(header: list[str]) -> str | None:
    """A column for several parts, as "Street & No." or "City, State, ZIP", is read as the chief."""
    parts = {
        "number" if word in _NUMBER_BESIDE_STREET else _PART_OF.get(word)
        for word in header
        if word not in ("and", "und", "u", "et", "en", "y", "e", "code", "house", "haus")
    }
    if parts & {None, "address"}:
        return None
    return next((part for part in ("street", "town") if part in parts and len(parts) > 1), None)
