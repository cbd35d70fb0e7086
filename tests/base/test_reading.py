import codecs
import gzip
import random

import pytest

from msc_core._base.errors import InputError, MscWarning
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


@pytest.mark.filterwarnings("ignore::msc_core._base.errors.MscWarning")
def test_any_bytes_are_read_or_refused(tmp_path):
    rng, texts = random.Random(7), []
    for _ in range(500):
        (tmp_path / "file").write_bytes(bytes(rng.choices(b"\0\0\xff\xfe\xd8\x81\r\nH 0", k=rng.randrange(9))))
        try:
            texts.append(read_text(tmp_path / "file"))
        except InputError as error:
            assert error.place.startswith(str(tmp_path / "file"))
    assert texts
    assert not {0, 13} & set("".join(texts).encode())


def test_a_line_in_windows_1252_does_not_garble_the_others(tmp_path):
    path = tmp_path / "mixed.toml"
    path.write_bytes("# Zoë\r\n".encode("cp1252") + 'name = "Chloé"\n'.encode())
    assert read_text(path) == '# Zoë\nname = "Chloé"\n'


def config(tmp_path, name, encoding):
    path = tmp_path / "legacy.toml"
    path.write_bytes(f'[[case]]\nname = "{name}"\n'.encode(encoding))
    return path


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["Größe", "AÇÃO", "à côté", "Émile’s – 5 µs", "“mine”", "l’été", "«\xa0été\xa0»", "3×3 ±1°"]
)
def test_windows_1252_needs_no_warning(tmp_path, name):
    assert name in read_text(config(tmp_path, name, "cp1252"))


@pytest.mark.parametrize(
    ("encoding", "called", "names"),
    [
        ("gbk", "GBK", ["魔态培养", "测试", "表面码 实验", "基线_d3"]),
        ("cp1251", "Windows-1251", ["тест", "Культивация", "код d3", "Проверка схемы, ёж"]),
        ("cp932", "CP932", ["テスト", "魔法状態", "表面符号", "ソース", "実験その一"]),
        ("cp949", "CP949", ["마법 상태 배양 실험 기준"]),
    ],
)
def test_a_code_page_is_found_and_named(tmp_path, encoding, called, names):
    for name in names:
        with pytest.warns(MscWarning, match=f"legacy.toml:2: .* {called}"):
            assert name in read_text(config(tmp_path, name, encoding))


@pytest.mark.parametrize(
    ("name", "encoding", "called"), [("실험", "cp949", "CP949"), ("码", "gbk", "GBK"), ("田", "cp932", "CP932")]
)
def test_a_name_that_fits_several_code_pages_is_refused(tmp_path, name, encoding, called):
    with pytest.raises(InputError, match=f"legacy.toml:2: .* may be .*{called}"):
        read_text(config(tmp_path, name, encoding))


def test_a_comment_is_never_a_reason_to_refuse(tmp_path):
    (tmp_path / "mine.stim").write_bytes("H 0  # 실험\n".encode("cp949"))
    with pytest.warns(MscWarning):
        assert read_text(tmp_path / "mine.stim").startswith("H 0  # ")
