"""Bytes to text: byte-order marks, UTF-16 without one, and legacy code pages."""

import codecs
import re

from abm.errors import InputError

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_HEAD_BYTES, _SAMPLE_BYTES = 4096, 65536
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850"),
]


def detect_encoding(data: bytes) -> str:
    """The codec for `data`, which may be just the start of a file."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of Latin text is 0.
    head = data[:_HEAD_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        # A character that is cut in two at the end of a piece is no fault.
        codecs.getincrementaldecoder("utf-8")().decode(data, final=len(data) < _HEAD_BYTES)
    except UnicodeDecodeError as error:
        if _is_mostly_utf8(data[max(error.start - _SAMPLE_BYTES, 0) : error.start + _SAMPLE_BYTES]):
            return "utf-8"
        start = max(data.rfind(b"\n", 0, error.start) + 1, error.start - 200)
        return _code_page(data[start : start + _SAMPLE_BYTES])
    return "utf-8"


def _is_mostly_utf8(sample: bytes) -> bool:
    """Whether sound accents are twice as many as stray bytes. A code page would garble them all."""
    text = sample.decode(errors="replace")
    stray = text.count("\ufffd")
    sound = len(re.findall(r"[^\x00-\x7f]", text)) - stray
    return sound >= 2 * max(stray, 1)


def _code_page(sample: bytes) -> str:
    # Statistics are unreliable on a few accents, and these nearly always mean Western Windows.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        on_mac = re.search(rb"[a-z][\x80\x83\x86-\x8c\x8e\x9f][a-z]|[A-Z][\x8a\x9f][a-z]", sample)
        return "mac_roman" if on_mac else "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in sample.splitlines()[:-1] if not line.isascii()]
    best = from_bytes(b"\n".join(lines) or sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def decode(data: bytes, name: str) -> tuple[str, tuple[str, ...]]:
    """The text of a file, and a note if its encoding had to be guessed."""
    encoding = detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{name}, line {line}: the text is not valid {encoding}. Save the file as UTF-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")  # 0x1A ends the files of DOS programs
    if "\x00" in text:
        raise InputError(f"{name} is not a text file, or is damaged. Save it again as UTF-8 text.")
    odd = None if encoding.startswith("utf") else re.search(r"[^\x00-\x7f]\w{0,20}", text)
    if odd is None:
        return text, ()
    word = re.split(r"\W", text[max(odd.start() - 20, 0) : odd.start()])[-1] + odd[0]
    return text, (
        f"{name} is not UTF-8 and was read as {encoding}, which gives {word!r}. "
        "If that is wrong, save the file as UTF-8.",
    )
