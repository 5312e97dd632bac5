import pytest

from thermotwin.analysis.text import read_text
from thermotwin.errors import InputError


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_editor_gives_the_same_text(tmp_path, encoding, end):
    text = 'noise = "3 µV ± 1 %"\nbath = "25 °C"\n'
    (tmp_path / "a").write_bytes(text.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a", 1000) == text


def test_another_code_page_is_declared(tmp_path):
    (tmp_path / "a").write_bytes("Частота".encode("cp1251"))
    assert read_text(tmp_path / "a", 1000, "cp1251") == "Частота"
    with pytest.raises(InputError, match="unknown encoding"):
        read_text(tmp_path / "a", 1000, "klingon")


@pytest.mark.parametrize(("name", "message"), [("a", "limit"), ("b", "not exist"), ("", "folder")])
def test_what_cannot_be_read_is_refused(tmp_path, name, message):
    (tmp_path / "a").write_bytes(b"x" * 11)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / name, 10)
