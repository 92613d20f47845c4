"""The columns that `ndd geocode` adds, and the warning for matches that nobody has checked."""

from ndd_client.sheets.grids import clean
from ndd_client.sheets.tables import Table

MATCHED_ADDRESS, EXACTNESS, TO_CHECK = "matched address", "match exactness", "match to check"
MATCH_COLUMNS = (MATCHED_ADDRESS, EXACTNESS, TO_CHECK)


def warn_of_unchecked_matches(table: Table) -> None:
    for row in table.rows if table.has(TO_CHECK) else ():
        if (doubt := clean(row.raw(TO_CHECK))) is not None:
            row.warn(TO_CHECK, f"{doubt}; check its coordinates, and then empty this cell")
