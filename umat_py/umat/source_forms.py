"""Fixed and free source form. Intel's compiler lets one program unit mix them, and gfortran does not."""

import re

_DIRECTIVE = re.compile(r"^([ \t]*[!c*]d(?:ir|ec)\$[ \t]*(?:no)?freeform\b.*\n)", re.I | re.M)
# A statement that starts in the label field, or a line that ends in an ampersand.
_ONLY_FREE = re.compile(r"^(?: {1,4}[a-z]|[abe-z]|d[a-z]|[^c*!#\n][^!\n]{0,70}&[ \t]*$)", re.I | re.M)
# A comment marked in column 1, or a continuation marked in column 6 or after a tab.
_ONLY_FIXED = re.compile(r"^(?:\*|c(?:$|[-*]|[ \t]++[^=(%]|={2})| {5}[^\sa-z0!]|\t[1-9])", re.I | re.M)
_LABEL = re.compile(r"\s*(?:(\d{1,5})\s)?(.*)")
_LAST_COLUMN = 72


def regions(text: str) -> list[tuple[str, bool | None]]:
    """The stretches between form directives, and whether each is in free form: None if either would do."""
    first, *rest = _DIRECTIVE.split(text)
    is_free = True if _ONLY_FREE.search(first) else False if _ONLY_FIXED.search(first) else None
    directed = zip(rest[::2], rest[1::2], strict=True)
    return [(first, is_free), *(("\n" + body, "nofree" not in line.lower()) for line, body in directed)]


def in_fixed_form(text: str, is_free_by_default: bool, has_card_numbers: bool) -> str:
    """The same lines, at the same numbers, in fixed form of unlimited length."""
    lines: list[str] = []
    for region, is_free in regions(text):
        own = region.split("\n")[:-1]
        if is_free or (is_free is None and is_free_by_default):
            own = _free_to_fixed(own)
        elif has_card_numbers:
            own = [line if line.startswith("#") else line[:_LAST_COLUMN] for line in own]
        lines += own
    return "\n".join(lines) + "\n"


def _free_to_fixed(lines: list[str]) -> list[str]:
    fixed, is_continued, quote = [], False, ""
    for line in lines:
        if line.startswith("#") or line.lstrip()[:1] in ("", "!"):
            fixed.append(line if line.startswith("#") else "")
            continue
        code, quote = _without_comment(line, quote if is_continued else "")
        if is_continued:
            start, code = "     &", re.sub(r"^\s*&", "", code)
        else:
            label, code = _LABEL.findall(code)[0]
            start = f"{label:6}"
        is_continued = code.endswith("&")
        fixed.append(start + code.removesuffix("&"))
    return fixed


def _without_comment(line: str, quote: str) -> tuple[str, str]:
    """The code of a line that starts inside this quote, and the quote that is open at its end."""
    for column, letter in enumerate(line):
        if letter == "!" and not quote:
            return line[:column].rstrip(), ""
        if letter in "'\"" and quote in ("", letter):
            quote = "" if quote else letter
    return line.rstrip(), quote
