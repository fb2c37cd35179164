"""Bytes to text, however the file was saved; and a file that is written whole."""

import codecs
import os
import re
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import PurePath

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, Source, did_you_mean

STDIN = "-"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")


def display_name(path: str) -> str:
    return "<stdin>" if path == STDIN else path


def default_name(source: Source) -> str:
    """The name of a model whose file gives it none."""
    return "stdin" if source.name == "<stdin>" else PurePath(without_gz(source.name)).stem


def without_gz(path: str) -> str:
    return path[:-3] if path.lower().endswith(".gz") else path


def read_bytes(path: str) -> bytes:
    """The content of a file, or of standard input for `-`."""
    name = display_name(path)
    too_large = InputError(
        f"{name} is larger than the limit of {limits.FILE_BYTES >> 20} MB", "split it, or check the path"
    )
    if path == STDIN and sys.stdin is None:
        raise InputError("standard input is closed", "give the path of a file")
    try:
        if path == STDIN:
            data = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        else:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                if size > limits.FILE_BYTES:
                    raise too_large
                # A pipe or a device has no size, and may never end.
                data = file.read() if size else file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"there is no file {name}", _suggest_file(path)) from None
    except IsADirectoryError:
        raise InputError(f"{name} is a folder", "name a file in it; `check` takes folders") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}", "check the path and its rights") from None
    if len(data) > limits.FILE_BYTES:
        raise too_large
    return data


def _suggest_file(path: str) -> str:
    folder, name = os.path.split(path)
    try:
        names = sorted(os.listdir(folder or "."))
    except OSError:
        return "check the path"
    if suffixed := [f"`{other}`" for other in names if os.path.splitext(other)[0] == name]:
        return f"did you mean {' or '.join(suffixed[:3])}?"
    return did_you_mean(name, names, "check the path")


def decode(data: bytes, name: str) -> str:
    """Text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    encoding = next((found for mark, found in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if encoding:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"{name} is binary, or damaged {encoding}", "save it as UTF-8 text") from None
    elif b"\0" in data or len(_BINARY.findall(data[:1000])) > 20:
        text = "\0"
    else:
        text = _decode_8_bit(data)
    if "\0" in text:
        raise InputError(f"{name} is a binary file", "save it as plain text")
    for line_end in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(line_end, "\n")
    # Old editors end a file with Ctrl-Z, and PDFs break pages with a form feed.
    return text.removesuffix("\x1a").replace("\f", " ")


def _unmarked_utf16(data: bytes) -> str | None:
    """UTF-16 without a byte-order mark shows in the zero half of each ASCII character."""
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _decode_8_bit(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        lines = data.splitlines(keepends=True)
    if len(lines) > 1 and _UTF8_LETTER.search(data):
        # A UTF-8 file into which some lines came from an older editor.
        return "".join(map(_decode_8_bit, lines))
    return data.decode("cp1252", errors="replace")


def read_source(path: str) -> Source:
    """The decoded text of a file, under the name that messages give it."""
    name = display_name(path)
    return Source(name, decode(read_bytes(path), name))


def write_file(path: str, chunks: Iterable[bytes]) -> None:
    """Replace a file whole or not at all."""
    import tempfile

    try:
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as device:
                device.writelines(chunks)
            return
        target = os.path.realpath(path)
        mode = _mode_for(target)
        handle, scratch = tempfile.mkstemp(dir=os.path.dirname(target), prefix=".causalorder-")
        try:
            with open(handle, "wb") as file:
                file.writelines(chunks)
            os.chmod(scratch, mode)
            os.replace(scratch, target)
        finally:
            with suppress(FileNotFoundError):
                os.unlink(scratch)
    except OSError as error:
        remedy = "name a file in a folder that exists and that you may write to"
        raise InputError(f"cannot write {path}: {error.strerror}", remedy) from None


def _mode_for(path: str) -> int:
    if not os.path.exists(path):
        mask = os.umask(0)
        os.umask(mask)
        return 0o666 & ~mask
    if not os.access(path, os.W_OK):
        raise PermissionError(0, "the file is read-only")
    return stat.S_IMODE(os.stat(path).st_mode)
