"""Names, counts and p-values as they stand in a sentence."""

import unicodedata
from collections.abc import Sequence
from typing import Any

_LONGEST_NAME = 48


def as_name(value: Any) -> str:
    """A user's name as one short line, with control characters spelled out."""
    text = "".join(
        ascii(letter)[1:-1] if _would_disturb(letter) else letter
        for letter in str(value)
    )
    if len(text) > _LONGEST_NAME:  # long names often differ only at their ends
        half = _LONGEST_NAME // 2 - 2
        text = f"{text[:half]}...{text[-half:]}"
    return text if text.strip() else repr(text)


def as_p_value(p_value: float) -> str:
    """Three significant digits, and more where those would round down to 0.05."""
    text = f"{p_value:.3g}"
    return f"{p_value:.6g}" if text == "0.05" else text


def as_count(number: int, noun: str, plural: str | None = None) -> str:
    """Such as "1 row" and "2,000 rows"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def as_list(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def unbroken(text: str) -> str:
    """Keep a short phrase, such as "p = 0.01", on one line."""
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _would_disturb(letter: str) -> bool:
    """Whether it breaks a line, drives a terminal, or reverses the text after it."""
    reverses = "\u202a" <= letter <= "\u202e" or "\u2066" <= letter <= "\u2069"
    return reverses or unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp")
