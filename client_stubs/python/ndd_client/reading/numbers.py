"""The one grammar of numbers in files."""

import re

_DECIMAL = re.compile(r"[+-]?((\d++\.?\d*+|\.\d++)(e[+-]?\d+)?|inf|infinity|nan)", re.I | re.ASCII)
_OTHER_BASE = re.compile(r"-?0(x[0-9a-f]{1,32}|[0-7]{1,32})", re.I)


def parse_number(text: str, *, protobuf_text: bool = False) -> int | float | None:
    """None if it is no number. Protobuf text also has 0x1f, 017 and 1.5f."""
    if protobuf_text:
        if _OTHER_BASE.fullmatch(text):
            return int(text, 16 if "x" in text.lower() else 8)
        text = re.sub(r"(?i)(?<=[\d.])f$|(?<=inf)f$|(?<=nan)f$", "", text)
    if not _DECIMAL.fullmatch(text):
        return None
    return int(text) if text.lstrip("+-").isdigit() and len(text) < 40 else float(text)
