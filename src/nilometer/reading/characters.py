"""Characters that only look different: full-width forms, and spaces that do not break."""

import re

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: ord(" ")}
# Before a group of three digits, such a space is a thousands mark.
_ODD_SPACE = re.compile(r"[\u00a0\u202f\u2007](?:(?<!\d.)|(?!\d{3}(?!\d)))")


def ordinary(text: str) -> str:
    """Spell the text as it would be typed on an English keyboard."""
    if text.isascii():
        return text
    if re.search(r"[\uff01-\uff5e\u3000]", text):
        text = text.translate(_FULL_WIDTH)
    return _ODD_SPACE.sub(" ", text)
