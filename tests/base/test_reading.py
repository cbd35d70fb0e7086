import codecs
import gzip
import random

import pytest

from msc_core._base.errors import InputError
from msc_core._base.reading import read_text

TEXT = "# café – ½\nH 0\n\nM 0\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "cp1252")]
    + [(mark, e) for mark in ("", "\ufeff") for e in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")],
)
def test_every_encoding_gives_the_same_text(tmp_path, mark, encoding, newline):
    path = tmp_path / "a b=c.stim"
    path.write_bytes((mark + TEXT.replace("\n", newline)).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(b"H 0"), "compressed"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (codecs.BOM_UTF16_LE + b"H\0 ", "damaged"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, cause):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "file")


def test_a_missing_file_and_a_folder(tmp_path):
    (tmp_path / "mine.stim").touch()
    with pytest.raises(InputError, match="mien.stim: no such file.\nDid you mean 'mine.stim'"):
        read_text(tmp_path / "mien.stim")
    with pytest.raises(InputError, match="it is a folder"):
        read_text(tmp_path)


def test_any_bytes_are_read_or_refused(tmp_path):
    rng, texts = random.Random(7), []
    for _ in range(500):
        (tmp_path / "file").write_bytes(bytes(rng.choices(b"\0\0\xff\xfe\xd8\x81\r\nH 0", k=rng.randrange(9))))
        try:
            texts.append(read_text(tmp_path / "file"))
        except InputError as error:
            assert error.place.endswith("file")
    assert texts
    assert not {0, 13} & set("".join(texts).encode())


def test_a_line_in_windows_1252_does_not_garble_the_others(tmp_path):
    path = tmp_path / "mixed.toml"
    path.write_bytes("# Zoë\r\n".encode("cp1252") + 'name = "Chloé"\n'.encode())
    assert read_text(path) == '# Zoë\nname = "Chloé"\n'
