"""Takes an address apart, in whichever order it was written."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ndd_server.cli.geocoding.spelling import ends_a_street, names_a_street, starts_a_street, words

_LONGEST_LINE = 300
_SEPARATOR = re.compile(r"[,\n\r\t|·•、]|;(?!\d)|(?<=\D)\s[-\u2013/]\s|\s[-\u2013/]\s(?=\D|\d{4})")
# What tells a driver the door, and hides the house from a geocoder.
_FLAT = re.compile(
    r"""\b(?:flat|apt|apartment|unit|suite|ste|room|rm|floor|level|lvl|bldg|building|shop
        |top|stiege|tür|whg|wohnung|[eé]tage|appt?|appartement|b[aâ]t|b[aâ]timent|bus|bo[iî]te|bte
        |piso|planta|puerta|local|int|interno|scala|piano|sala|apto|lok|lgh|кв|офис)
        (?:\.\s*|\s+|(?=[\d\#]))\#?\s*(?:[a-z]?\d{1,4}[a-z]?(?:[-/]\d{1,3})?|[a-z])\b
    | \#\s*\w{1,4}\b(?!\s*-)
    | \b\d{1,2}\s?(?:st|nd|rd|th|er|e|[eè]me|[º°ªo]|\.)?\s*
        (?:floor|fl(?![-\s]*\d)|[eé]tage|stock|og|piso|andar|piano|sal|tv|th(?<=\sth)|mf)\b\.?
    | \b\d{1,2}\.?[º°ª]\s*(?:[a-z]\b|izq\w*|dcha|der\w*|esq\w*|dto|\d[ªa]?)?\.?\s*$
    | \b(?:(?:ground|first|second|third|top)\sfloor|basement|erdgeschoss|eg|hinterhaus|rdc|bajo)$
    """,
    re.IGNORECASE | re.VERBOSE,
)
_FOR_THE_POST = re.compile(
    r"""\b(?:p\.?\s?o\.?\s?box|postfach|postbus|case\spostale|b\.?p\.?|cs|apartado)
        \s*\d+(?:\ \d\d\b)*
    | \bpostfach\b | \bc[eé]dex(?:\s\d{1,2}\b)? | \bs/n\b | \([^()]*\)
    | \b(?:c/o|attn|z\.\s?hd?)\b[^,\n\d]*(?=[,\n]|$)
    """,
    re.IGNORECASE | re.VERBOSE,
)
_POSTCODE = re.compile(
    r"""(?<![\w/-])(?i:(?:[A-Z]{1,3}-|(?:FL|CH)\ (?=\d{4}\b)|〒)\ ?)?(
        (?i:[A-Z]{1,2}\d[A-Z\d]?\ ?\d[A-Z]{2})        # United Kingdom
      | (?i:[A-Z]\d[A-Z]\ ?\d[A-Z]\d)                 # Canada
      | [A-Z]\d[\dW]\ ?(?=\d{0,3}[A-Z])[A-Z\d]{4}     # Ireland
      | \d{4}\ ?(?!ST|[NS][EW]\ \d)[A-Z]{2}(?=\ [A-Z'][a-zA-Z]|$)  # the Netherlands
      | \d{4}(?!st|nd|rd|th)[a-z]{2}
      | \d{5}-\d{3,4} | \d{4}-\d{3} | \d{3}-\d{4} | \d{2}-\d{3}(?=\ \D)
      | (?<!\S)\d{3}\ \d{2}(?=\ \D)
      | \d{4,7}
    )(?![\w/-])""",
    re.VERBOSE,
)
_NUMBER = r"\d{1,6}(?:[a-z]|bis|ter)?(?:[-/;]\w{1,4})*"
_HOUSE_NUMBER = re.compile(rf"(?<![\w-]){_NUMBER}(?!\w)", re.IGNORECASE)
_NUMBER_SIGN = re.compile(r"(?:\b(?:no|nr|n|num|д|дом)\b\.?\s?[º°]?|\bnº|№|#)\s*(?=\d+\w?\b)", re.I)
_STATE_CODE = re.compile(r" (?=[A-Z]{2}$)|(?<=[a-z]) (?=[A-Z]{3}$)")


class Address(NamedTuple):
    street: str  # with its house number, or else the first thing that was written
    places: tuple[str, ...] = ()  # the town and what it lies in, the smallest first
    postcode: str = ""
    names: tuple[str, ...] = ()  # what stood before the street, such as a business

    @property
    def is_numbered(self) -> bool:
        return _HOUSE_NUMBER.search(self.street) is not None

    def with_plain_number(self) -> str:
        """The street with 12 for 12a, 12-14 or 12/3. Before a street, 3/12 is flat 3 at 12."""
        street = re.sub(r"^\w{1,4}/(?=\d)", "", self.street)
        return _HOUSE_NUMBER.sub(lambda number: re.split(r"\D", number[0])[0], street)


def read_address(
    lines: Sequence[str], number: str = "", postcode: str = "", places: Sequence[str] = ()
) -> Address | None:
    """From free text, and whatever has a column of its own. None if there is nothing."""
    parts = [part for line in lines for part in _parts(line)]
    if number and parts:
        parts = _with_number(parts, number)
    outer = [part for place in places for part in _parts(place)]
    if postcode:
        postcode = found[1] if (found := _POSTCODE.fullmatch(postcode.strip())) else postcode
    else:
        postcode, outer, _ = _take_postcode(outer)
    town = None
    if not postcode or any(postcode in part for part in parts):
        written, parts, town = _take_postcode(parts, after_street=outer)
        postcode = postcode or written
    parts = _join_lone_numbers(parts)
    if len(parts) == 1 and not outer:
        parts = _split_after_street(parts[0])
    at = _find_street(parts, town)
    before, street, after = (
        ([], "", parts) if at is None else (parts[:at], parts[at], parts[at + 1 :])
    )
    if town in before or not (after or outer):  # written from the largest place down
        cut = before.index(town) + 1 if town in before else len(before)
        before, after = before[cut:], [*reversed(before[:cut]), *after]
    pieces = (piece for place in (*after, *outer) for piece in _STATE_CODE.split(place))
    unique = {" ".join(words(piece)): piece for piece in pieces if words(piece)}
    address = Address(street, tuple(unique.values()), postcode, tuple(before))
    return address if any(address) else None


def _parts(line: str) -> list[str]:
    # Compatibility forms turn full-width digits into plain ones, but would turn º into o.
    text = unicodedata.normalize("NFKC", re.sub("[ºª]", "°", line[:_LONGEST_LINE]))
    parts = (_without_flat(part.strip()) for part in _SEPARATOR.split(_FOR_THE_POST.sub(" ", text)))
    return [tidy for part in parts if words(tidy := _tidy(part))]


def _with_number(parts: list[str], number: str) -> list[str]:
    at = next((at for at, part in enumerate(parts) if names_a_street(part)), 0)
    street = parts[at]
    if not set(words(number)) <= set(words(street)):
        leads = ends_a_street(street) or re.search(r"\d", street)
        street = _tidy(f"{number} {street}" if leads else f"{street} {number}")
    return [*parts[:at], street, *parts[at + 1 :]]


def _without_flat(part: str) -> str:
    def drop(flat: re.Match[str]) -> str:
        before = part[: flat.start()]  # in Via del Piano 5, the 5 is the house
        return " " if not before or re.search(r"\d", before) else flat[0]

    return _FLAT.sub(drop, part)


def _tidy(part: str) -> str:
    part = " ".join(part.split()).strip(" -/:")
    part = _NUMBER_SIGN.sub(lambda sign: sign[0] if sign[0].strip(" .") == "N" else "", part)
    part = re.sub(r"(?<=[^\W\d]{3})\.?(?=\d{1,3}[a-z]?\b(?<!\d{4}))(?<![A-Z]{2})", " ", part)
    part = re.sub(
        r"(?<=\d) ?([-/\u2013]) ?(?=\d{1,3}\b)", lambda m: m[1].replace("\u2013", "-"), part
    )
    if re.match(r"\d+ .*\d [NSEW]$", part):  # as in 120 Highway 31 N
        return part
    return re.sub(r"(?i)\b(\d{1,3}) (bis\b|ter\b|[a-z](?=$| \d{4}| [A-Z]+-\d))", r"\1\2", part)


def _take_postcode(
    parts: list[str], after_street: list[str] | None = None
) -> tuple[str, list[str], str | None]:
    """The postcode, the parts without it, and the town that stood beside it.

    If the street may be among the parts, `after_street` has what the other columns say.
    """
    for at in reversed(range(len(parts))):
        for found in reversed(list(_POSTCODE.finditer(parts[at]))):
            left, right = parts[at][: found.start()].strip(), parts[at][found.end() :].strip()
            later = [*parts[at + 1 :], *(after_street or ())]
            if after_street is not None and _is_house_number(
                found[0], parts[:at], left, right, later
            ):
                continue
            town = right if right and not _HOUSE_NUMBER.search(right) else None
            return found[1], [*parts[:at], *filter(None, (left, right)), *parts[at + 1 :]], town
    return "", parts, None


def _is_house_number(
    text: str, earlier: list[str], left: str, right: str, later: list[str]
) -> bool:
    """In the Americas, houses have numbers as long as postcodes."""
    if not re.fullmatch(r"\d+( [A-Z]{2})?", text):
        return False
    if not left and right and (ends_a_street(right) or starts_a_street(right)):
        return not any(map(_HOUSE_NUMBER.search, earlier))
    if any(map(_HOUSE_NUMBER.search, (*earlier, left, right, *later))):
        return False
    if later and not earlier and not (left and right):
        return True
    return not right and names_a_street(left or " ".join(earlier[-1:]))


def _join_lone_numbers(parts: list[str]) -> list[str]:
    """As in "Via Roma, 12" and "12, rue Haute". A second one is a flat."""
    joined: list[str] = []
    waiting = ""
    for at, part in enumerate(parts):
        if not _HOUSE_NUMBER.fullmatch(part):
            is_numbered = _HOUSE_NUMBER.match(part)
            joined.append(part if is_numbered else f"{waiting} {part}".strip())
            waiting = ""
        elif not joined or (
            not names_a_street(joined[-1]) and names_a_street(" ".join(parts[at + 1 : at + 2]))
        ):
            waiting = part
        elif not _HOUSE_NUMBER.fullmatch(joined[-1].split()[-1]):
            joined[-1] += f" {part}"
    return joined


def _split_after_street(text: str) -> list[str]:
    """For a line with no commas."""
    pieces, numbers = text.split(), list(_HOUSE_NUMBER.finditer(text))
    if numbers and numbers[0].start():
        cut = len(text[: numbers[-1].end()].split())
    else:
        ends = (
            n for n in range(2, len(pieces)) if ends_a_street(" ".join(pieces[bool(numbers) : n]))
        )
        cut = next(ends, len(pieces))
        cut += cut < len(pieces) and len(pieces[cut].strip(".")) <= 2 and pieces[cut].isupper()
    return list(filter(None, (" ".join(pieces[:cut]), " ".join(pieces[cut:]))))


def _find_street(parts: list[str], town: str | None) -> int | None:
    """A number and a word such as Road mark it best. Dublin 2 has only a number."""
    others = [at for at, part in enumerate(parts) if part != town]
    typed = [at for at in others if names_a_street(parts[at])]
    numbered = [at for at in others if _HOUSE_NUMBER.search(parts[at])]
    both = [at for at in typed if at in numbered]
    early = [at for at in numbered if not typed or at < typed[0]]
    return next(iter([*both, *early, *typed, *others]), None)
