"""Reduces the ways of spelling a street or a town to one, so that two can be compared."""

import re
import unicodedata

# Each word stands with its abbreviations. Words that share one, as street and saint do, are
# taken for the same.
_STREET_TYPES_LAST = {
    "street": "st",
    "road": "rd",
    "avenue": "ave av",
    "drive": "dr",
    "lane": "ln",
    "boulevard": "blvd bd boul bld bvd",
    "court": "ct",
    "place": "pl",
    "square": "sq",
    "terrace": "ter tce terr",
    "crescent": "cres cr",
    "circle": "cir",
    "close": "cl",
    "highway": "hwy",
    "parkway": "pkwy pky",
    "parade": "pde",
    "gardens": "gdns",
    "trail": "trl",
    "way": "wy",
}
_STREET_TYPES_FIRST = {
    "rue": "r",
    "rua": "r",
    "route": "rte",
    "chemin": "ch chem",
    "impasse": "imp",
    "allee": "all",
    "faubourg": "fbg fg",
    "quai": "",
    "avenida": "av avda",
    "calle": "c cl",
    "carrer": "c",
    "carretera": "ctra",
    "paseo": "po",
    "plaza": "pl pza plz",
    "praca": "pca",
    "via": "v",
    "viale": "vle",
    "corso": "cso",
    "piazza": "pza pzza",
    "aleja": "al",
    "проспект": "пр просп",
    "переулок": "пер",
}
_QUALIFIERS = {
    "north": "n nth",
    "south": "s sth",
    "east": "e",
    "west": "w",
    "northeast": "ne",
    "northwest": "nw",
    "southeast": "se",
    "southwest": "sw",
    "upper": "upr",
    "lower": "lwr lr",
    **dict.fromkeys(("old", "new", "little", "great", "oude", "nieuwe"), ""),
    **dict.fromkeys(("alte", "neue", "obere", "untere", "hintere", "vordere"), ""),
}
_OTHERS = {
    "saint": "st",
    "sankt": "st",
    "sint": "st",
    "sainte": "ste",
    "doctor": "dr",
    "doktor": "dr",
    "docteur": "dr",
    "professor": "prof",
    "general": "gen gal gral",
    "mount": "mt",
    "fort": "ft",
    "first": "1st",
    "second": "2nd",
    "third": "3rd",
    "fourth": "4th",
    "fifth": "5th",
    "sixth": "6th",
    "seventh": "7th",
    "eighth": "8th",
    "ninth": "9th",
    "tenth": "10th",
}
# Where the type is joined to the name, as in Hauptstrasse.
_ENDINGS = {"strasse": "str", "straat": "str", "gasse": "gass", "platz": "pl", "laan": "ln"}
_JOINED_TYPE = re.compile(
    r"(str|strasse|straat|gasse?|platz|laan|weg|allee|gatan?|gade|vagen|vej|veien|katu|utca)\b"
)
# People leave these out, or put them in, as they please.
_FILLERS = frozenset(
    {"the", "of", "de", "del", "della", "di", "du", "des", "la", "le", "les", "da", "do", "dos"}
    | {"d", "l", "no", "nr", "num", "numero", "ul", "ulica", "ул", "улица", "д", "дом", "号"}
    | {"\N{CYRILLIC SMALL LETTER GHE}"}
)
_LETTERS = str.maketrans({"ø": "o", "æ": "a", "œ": "o", "ł": "l", "đ": "d", "\u0131": "i"})
_IDEOGRAPHS = "\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(
    rf"[{_IDEOGRAPHS}]|\d+[a-z]?(?:[-/]\w{{1,4}}\b)+|\d+[a-z]{{0,6}}\b|\d+|[^\W\d_{_IDEOGRAPHS}]+"
)


def words(text: str) -> list[str]:
    """Without case, accents, punctuation or fillers, and with each abbreviation in one form."""
    plain = re.sub(r"(?<=\w)['\u2019](?=s\b)", "", _folded(text))
    return [_shortened(word) for word in _WORD.findall(plain) if word not in _FILLERS]


def spelt_out(text: str) -> str:
    """For a geocoder that does not know some abbreviation. Those with two meanings stay."""
    text = re.sub(r"(?i)str\b\.?", "strasse", re.sub(r"(?i)^c/\s*", "calle ", text))
    return re.sub(r"\b([^\W\d]+)\b\.?", lambda m: _LONG_FORMS.get(m[1].casefold(), m[0]), text)


def names_a_street(text: str) -> bool:
    return (
        ends_a_street(text)
        or any(map(starts_a_street, text.split()))
        or _JOINED_TYPE.search(_folded(text)) is not None
    )


def starts_a_street(text: str) -> bool:
    """Whether it begins with a type, as Rue Haute does."""
    if re.match(r"(?i)(ul|ulica|ул|улица)\b|c/(?!o)", text):
        return True
    first = re.split(r"\W", text)[0]
    return len(first) > 1 and not LEADING_TYPES.isdisjoint(words(first))


def ends_a_street(text: str) -> bool:
    """Whether a type follows a name, as in Main St and unlike St Gallen."""
    return any(word in TRAILING_TYPES for word in words(text)[1:])


def _folded(text: str) -> str:
    split = unicodedata.normalize("NFKD", text).casefold().translate(_LETTERS)
    return "".join(c for c in split if not unicodedata.combining(c))


def _shortened(word: str) -> str:
    if word in _SHORT_FORMS:
        return _SHORT_FORMS[word]
    for ending, short in _ENDINGS.items():
        if word.endswith(ending):
            word = word.removesuffix(ending) + short
    return re.sub("(?<=[aou])e|(?<=a)a", "", word)  # Müller, Mueller and Muller are one name


def _short_forms() -> dict[str, str]:
    forms: dict[str, str] = {}
    for word, abbreviations in _ABBREVIATED:
        spellings = [*abbreviations.split(), word]
        short = next((forms[each] for each in spellings if each in forms), spellings[0])
        forms |= dict.fromkeys(spellings, short)
    return forms


def _long_forms() -> dict[str, str]:
    meanings: dict[str, list[str]] = {}
    for word, abbreviations in _ABBREVIATED:
        for each in abbreviations.split():
            meanings.setdefault(each, []).append(word)
    return {short: long[0] for short, long in meanings.items() if len(long) == 1 < len(short)}


_ABBREVIATED = [
    *(_STREET_TYPES_LAST | _STREET_TYPES_FIRST | _QUALIFIERS | _OTHERS).items(),
]
_SHORT_FORMS = _short_forms()
_LONG_FORMS = _long_forms()
TRAILING_TYPES = frozenset(map(_shortened, _STREET_TYPES_LAST))
LEADING_TYPES = frozenset(map(_shortened, [*_STREET_TYPES_FIRST, "avenue", "boulevard", "place"]))
QUALIFIERS = frozenset(map(_shortened, _QUALIFIERS))
