"""Bytes to text. A file rarely says which code page it uses, so a guess is always reported."""

import codecs
import re
from itertools import islice

from kcenter_core.errors import InputError
from kcenter_core.reading.choices import NeedsChoice, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Earlier ones win ties.
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "cp1257", "iso8859-2", "cp850", "mac-roman", "cp852")
_OTHER_PAGES = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8-r", "cp866")
_EAST_ASIAN_PAGES = ("cp932", "gb18030", "cp949", "big5")
ENCODINGS = ("utf-8", "utf-16", *_LATIN_PAGES, *_OTHER_PAGES, *_EAST_ASIAN_PAGES)

# The right code page gives letters that belong to one language.
_ALPHABETS = (
    "äöüßé",
    "àâçéèêëîïôùûüœ",
    "áéíóúñüçàèòïºª",
    "áâãàçéêíóôõúºª",
    "àèéìòù",
    "åäöæøéü",
    "ąćęłńóśźż",
    "áčďéěíňóřšťúůýžľĺôä",
    "áéíóöőúüű",
    "čćđšž",
    "ăâîşţ",
    "çğıİöşüâ",
    "ąčęėįšųūž",
    "āčēģīķļņšūž",
    "äöõüšž",
)
_SIGNS = set("°€£–—’‘“”„«»²³®©™·\xa0´")
_BINARY = re.compile("[\x01-\x08\x0e-\x19]")
# Fixed-width exports pad the end of a value. Anywhere else, a NUL may have replaced a digit.
_PADDING = re.compile(r"(?<![\0\d.])\0+(?=[\"',;|\s])")
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_ACCENTED_STRETCH = re.compile(rb"[\x80-\xff][^\r\n]{0,200}")


def decode(data: bytes, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text, without byte-order marks, and a warning if its encoding was a guess."""
    known = encoding or _unicode_form(data)
    text, warnings = (_decode_as(data, known), ()) if known else _decode_unmarked(data)
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text and not _BINARY.search(text):
        text = _PADDING.sub("", text)
    if "\0" in text:
        raise InputError(
            "This is not a text file, or it is damaged. The formats read are CSV, Excel, ODS, "
            "GeoJSON, zipped shapefile, GeoPackage, KML and KMZ."
        )
    return text, warnings


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
        text.encode()
    except (LookupError, ValueError) as error:
        unknown = isinstance(error, LookupError)
        fault = "is not a known encoding" if unknown else "does not fit this file, or it is damaged"
        raise NeedsChoice(
            f"{quoted(encoding)} {fault}. Choose the text encoding, such as utf-8 or cp1252.",
            ["encoding"],
        ) from error
    return text


def _decode_unmarked(data: bytes) -> tuple[str, tuple[str, ...]]:
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode(), ()
    except UnicodeDecodeError:
        pass
    found = islice(_ACCENTED_STRETCH.finditer(data), 2000)
    sample = b"\n".join(_from_word_start(data, match) for match in found)
    as_utf8 = sample.decode(errors="ignore")
    valid = len(as_utf8.encode()) - len(as_utf8.encode("ascii", errors="ignore"))
    if valid > len(sample) - len(as_utf8.encode()):
        escaped = data.decode(errors="surrogateescape")
        text = re.sub("[\udc80-\udcff]+", _as_western, escaped)
        return text, ("The file mixes UTF-8 with another encoding. Check the accents in names.",)
    words = [word for word in _WORD.findall(sample) if not word.isascii()]
    page = _code_page(sample, words)
    example = max(words[:20], key=len).decode(page, errors="replace")
    return data.decode(page, errors="replace"), (
        f"The file does not state its text encoding and was read as {page}. "
        f"If {quoted(example)} is misspelt, choose another encoding.",
    )


def _from_word_start(data: bytes, match: re.Match[bytes]) -> bytes:
    before = data[max(0, match.start() - 20) : match.start()]
    return re.split(rb"[^A-Za-z]", before)[-1] + match[0]


def _as_western(match: re.Match[str]) -> str:
    return match[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _code_page(sample: bytes, words: list[bytes]) -> str:
    # The degree signs of coordinates are no letters of another script.
    letters = b"".join(word for word in words if word.strip(b"\xb0\xba"))
    if sum(byte > 127 for byte in letters) > 0.6 * len(letters) and len(max(words, key=len)) > 3:
        from charset_normalizer import from_bytes

        pages = [*_OTHER_PAGES, *_EAST_ASIAN_PAGES]
        best = from_bytes(b" ".join(sample.split()), cp_isolation=pages).best()
        if best is not None:
            return best.encoding
    # charset-normalizer needs running text to tell Latin pages apart; a store list has a few names.
    scores = {page: _spelling_score(words, page) for page in _LATIN_PAGES}
    scores["cp1252"] += 0.06
    return max(scores, key=lambda page: scores[page])


def _spelling_score(words: list[bytes], page: str) -> float:
    """The share of non-ASCII characters that one language's spelling explains."""
    text = b" ".join(set(words)).decode(page, errors="replace")
    special = [letter for letter in text if not letter.isascii()]
    signs = sum(letter in _SIGNS for letter in special)
    fitting = max(sum(map(set(each + each.upper()).__contains__, special)) for each in _ALPHABETS)
    misplaced = sum(
        not this.isascii()
        and before.islower()
        and (this.isupper() or (this in _SIGNS - set("’´\xa0–") and after.isalpha()))
        for before, this, after in zip(text, text[1:], text[2:] + " ", strict=False)
    )
    # Lists that span countries mix alphabets, so any letter is better than a stray symbol.
    letters = sum(letter.isalpha() for letter in special)
    return ((fitting + letters) / 2 + signs - misplaced) / len(special)
