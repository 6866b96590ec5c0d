import hashlib

import pytest

from abm.errors import InputError
from abm.inputs.files import InputFile, read_toml

TOML = '# Zürich\nseed = 3\n[consumers]\nfile = "données.csv"\n'


def test_a_file_keeps_its_base_name_and_hash(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"abc")
    file = InputFile.read(tmp_path / "a.csv")
    assert (file.name, file.data) == ("a.csv", b"abc")
    assert file.sha256 == hashlib.sha256(b"abc").hexdigest()


@pytest.mark.parametrize(
    ("name", "message"),
    [("no.csv", "does not exist"), ("", "is a folder"), ("a\0", "cannot be read")],
)
def test_bad_paths(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        InputFile.read(tmp_path / name)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_toml_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "a.toml").write_bytes(TOML.replace("\n", newline).encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"seed": 3, "consumers": {"file": "données.csv"}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 1\nrounds = ten\n", r"a\.toml, line 2: `rounds = ten`"),
        ('file = "C:\\Users\\me.csv"', "line 1.*forward slashes"),
        ('file = "data\\new.csv"', "forward slashes"),
        ("price = 0,3", "decimal point"),
        ("a = " + "[" * 5000, "levels deep"),
        ("a = " + "[" * 60 + "]" * 60, "levels deep"),
        ("a." * 100_000 + "a = 1", "levels deep"),
        ("a = " + "9" * 5000, "too many digits"),
        ("#" * 1_000_001, "limit of 1 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_toml(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_toml(tmp_path / "a.toml")


def test_an_uncertain_code_page_may_touch_only_comments(tmp_path):
    path = tmp_path / "a.toml"
    path.write_bytes("# 北京的家庭用电\nseed = 3\n".encode("gbk"))
    assert read_toml(path) == {"seed": 3}
    path.write_bytes('file = "北京的家庭用电.csv"\n'.encode("gbk"))
    with pytest.raises(InputError, match="text of file is uncertain"):
        read_toml(path)
