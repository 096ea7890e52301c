"""Text as editors and spreadsheets save it."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes) -> str:
    """The text with plain newlines. Bytes that are not UTF-8 become lone surrogates.

    They do no harm in a comment; a reader that needs them must refuse them.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:64]
    if encoding is None and len(head) > 1 and head.count(0) >= len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8-sig", "strict" if encoding else "surrogateescape")
    except UnicodeDecodeError as error:
        raise ValueError(
            f"it is truncated, or neither text nor a known format ({error})"
        ) from error
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
