"""Whether the store has room for another solve. None is ever dropped early to make some."""

from collections.abc import Mapping

from ndd_server.errors import ExhaustedError

_RETRY_SECONDS = 10.0


def check_room(stored: Mapping[str, int], scope: str, size: int, room: float, tokens: int) -> None:
    """Raises ExhaustedError. Half the room is for whoever comes first, and half in even shares."""
    share = room / 2 / max(tokens, 1)
    if size > share + room / 2:
        raise ExhaustedError(
            f"{size:,} bytes do not fit in the {share + room / 2:,.0f} that the server's store "
            "has for one token's solves; call Optimise instead"
        )
    sizes = {**stored, scope: stored.get(scope, 0) + size}
    beyond_shares = sum(max(each - share, 0) for each in sizes.values())
    if sizes[scope] > share and beyond_shares > room / 2:
        raise ExhaustedError(
            "the server's store has no room for another solve until earlier ones expire; "
            "try again later, or call Optimise",
            _RETRY_SECONDS,
        )
