"""Text in any encoding, as UTF-8."""

import codecs
import re

from wsgp_core.errors import InputError

from ..context import Context, NoDirectionError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1251", "cp1253", "cp932", "gbk", "big5", "cp949"]
# For each byte that is not UTF-8, as the "surrogateescape" handler leaves it, its Western letter.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def as_utf8(raw: bytes, context: Context) -> bytes:
    """With plain line ends, and no byte-order mark or padding."""
    if encoding := context.options.encoding or _wide_encoding(raw):
        try:
            raw = raw.decode(encoding).encode()
        except (UnicodeError, LookupError) as error:
            if context.options.encoding:
                raise InputError(
                    f"{context.name} is not text in {encoding}. Give another encoding=."
                ) from error
    head = raw[:2000]
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 0.03 * len(head):
        raise NoDirectionError(
            f"{context.name} is in no known format. Use NetCDF, GRIB, a text table, xlsx or R data."
        )
    if not raw.isascii():
        raw = _from_code_page(raw.removeprefix(codecs.BOM_UTF8), context)
    if b"\r" in raw:
        raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return raw.replace(b"\0", b"").rstrip(b"\x1a")


def _wide_encoding(raw: bytes) -> str | None:
    head = raw[:2000]
    marked = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if not marked and head.count(0) > 0.3 * len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked


def _from_code_page(raw: bytes, context: Context) -> bytes:
    try:
        raw.decode()
        return raw
    except UnicodeDecodeError:
        text = raw.decode(errors="surrogateescape")
    encoding = "cp1252"
    # Lone accents among ASCII letters are too little for a detector, and are nearly always Western.
    if re.search("[\udc80-\udcff]{2}", text[:100_000]) and re.search(rb"[\x80-\xff]{3}", raw[:100_000]):
        import charset_normalizer

        foreign = dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff ]*", raw[:100_000]))
        if best := charset_normalizer.from_bytes(b" ".join(foreign), cp_isolation=_CODE_PAGES).best():
            encoding = best.encoding
    context.note(f"The text is not UTF-8, and was read as {encoding}. If names look wrong, give encoding=.")
    return (text.translate(_WESTERN) if encoding == "cp1252" else raw.decode(encoding, "replace")).encode()
