"""Which Windows code page some text is in. A file does not say, and a short name can fit several."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence

from msc_core._base.errors import InputError, MscWarning

_WESTERN = "cp1252"
_NAMES = {_WESTERN: "Windows-1252", "cp1251": "Windows-1251", "gbk": "GBK", "cp932": "CP932", "cp949": "CP949"}

# A run of bytes above ASCII, as Western text has them.
_WESTERN_RUN = re.compile(
    rb"""(?<![\x80-\xff]) [\x91-\x94\xa1\xab\xbf]? \xa0?           # an opening quote
    (?: (?<=[A-Za-z]) (?:%(letter)b|[\xdf-\xff]{2})                  # accents in a word of ASCII letters
      | (?:%(letter)b|[\xc0-\xff][\xdf-\xff](?=[a-z])) (?=[A-Za-z])
      | (?<=[A-Za-z]) (?:[\xdf-\xff]+(?=[a-z])|[\xc0-\xde]{2}(?=[A-Z]))
      | [\x80\x85\x91-\x97\x99\xa0-\xbf\xd7\xe0\xf7]                  # or one symbol
    ) \xa0? [\x85\x92\x94\xbb]? (?![\x80-\xff])                      # a closing quote
    """
    % {b"letter": rb"[\x8a\x8c\x8e\x9a\x9c\x9e\x9f\xc0-\xff]"},
    re.VERBOSE,
)
_RUN = re.compile(rb"[\x80-\xff]+")

# Text in the everyday characters of each script. Statistics cannot tell these apart in a word or two.
_EVERYDAY = {
    "cp1251": rb"(?:[\0-\x7f\x85\x96\x97\xab]|[\xb9\xbb](?![\x80-\xff])"
    rb"|(?:[\xc0-\xdf]?[\xb3\xb8\xba\xbf\xe0-\xff]++|[\xc0-\xdf]++)(?![\xc0-\xff]))*+",
    "gbk": rb"(?:[\0-\x7f]|[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe])*+",
    "cp932": rb"(?:[\0-\x7f]|[\x81-\x83\x88-\x98][\x40-\xfc])*+",
    "cp949": rb"(?:[\0-\x7f]|[\xa1\xb0-\xc8][\xa1-\xfe])*+",
}
# Hangul's bytes are those of about half the Chinese characters, so this many different ones are not Chinese.
_SURELY_KOREAN = 8
_ENOUGH_FOR_STATISTICS = 200


def code_page(lines: Sequence[bytes], number: int, place: str) -> str:
    """The encoding of a file's lines that are not UTF-8, of which the first has this number.

    Anything but plain Windows-1252 gets a warning. If the guess is unsure and more than comments rest on it, it is
    refused.
    """
    data = b"".join(lines)
    runs, western = len(_RUN.findall(data)), len(_WESTERN_RUN.findall(data))
    fits = [page for page, pattern in _EVERYDAY.items() if re.fullmatch(pattern, data) and _decodes(data, page)]
    # A lone kanji looks like a quotation mark and a letter.
    if western == runs and not ("cp932" in fits and re.search(rb"(?<![A-Za-z])[\x81-\x98]", data)):
        return _WESTERN
    pages, sure = _candidates(data, fits, mostly_western=2 * western > runs)
    names = " or ".join(_NAMES.get(page, page.upper()) for page in pages)
    if not sure and not all(line.partition(b"#")[0].isascii() for line in lines):
        raise InputError(
            f"the file is not in UTF-8, and its encoding cannot be told for sure. It may be {names}.",
            place=f"{place}:{number}",
            hint="Save it as plain text in UTF-8.",
        )
    name = _NAMES.get(pages[0], pages[0].upper())
    message = f"{place}:{number}: the file is not in UTF-8, and was read in the encoding {name}."
    warnings.warn(f"{message} If a name looks wrong, save it in UTF-8.", MscWarning, stacklevel=2)
    return pages[0]


def _candidates(data: bytes, fits: list[str], *, mostly_western: bool) -> tuple[list[str], bool]:
    """The likely encodings, and whether the first is sure enough to use."""
    lengths = list(map(len, _RUN.findall(data)))
    longest, high = max(lengths), sum(lengths)
    if "cp932" not in fits and (mostly_western or longest == 1):
        return [_WESTERN], True
    if "cp949" in fits and len(set(re.findall("[가-힣]", data.decode("cp949")))) >= _SURELY_KOREAN:
        return ["cp949"], True
    if fits:
        return ([_WESTERN, *fits] if mostly_western else fits), len(fits) == 1 and high > 2 and not mostly_western
    from charset_normalizer import from_bytes

    pages = [match.encoding for match in from_bytes(data, cp_isolation=[*_NAMES, "cp950", "cp1250", "cp1253"])]
    return pages[:3] or [_WESTERN], bool(pages) and high >= _ENOUGH_FOR_STATISTICS


def _decodes(data: bytes, page: str) -> bool:
    return "\ufffd" not in data.decode(page, errors="replace")
