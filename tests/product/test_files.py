"""Reading files as people save them, and writing all or nothing."""

import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from myoface.core.base.errors import MyofaceError
from myoface.core.base.files import decode_text, parse_toml, read_text, replacing, write_text
from myoface.core.base.presets import from_preset

TEXT = "Ça va?\nIt’s “fine”.\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end_gives_the_same_text(encoding, line_end):
    text = "A plain opening, as scripts have. " * 8 + TEXT
    assert decode_text(text.replace("\n", line_end).encode(encoding), "file") == text


LEGACY = {
    "cp1251": "Добрый вечер, мы давно вас ждали. Проходите к столу.",
    "koi8-r": "Завтра утром мы поедем на вокзал встречать бабушку.",
    "gbk": "晚上好，我们等你很久了。请坐下喝茶。",
    "big5": "今天天氣很好，我們一起去公園散步吧。",
    "shift_jis": "こんばんは。ずっとお待ちしていました。どうぞお座りください。",
    "euc-jp": "明日の朝、駅まで祖母を迎えに行きます。電車は九時に着く予定です。",
    "iso2022_jp": "こんばんは。",
    "euc-kr": "안녕하세요, 오래 기다렸습니다. 앉으세요.",
    "cp1253": "Καλησπέρα, σας περιμέναμε εδώ και πολλή ώρα.",
    "cp1250": "Dobrý večer, už na vás dlouho čekáme. Pojďte ke stolu a přineste židli.",
    "cp1254": "İyi akşamlar, sizi uzun zamandır bekliyorduk. Lütfen masaya oturun, çayınız hazır.",
}


@pytest.mark.parametrize("encoding", LEGACY)
@pytest.mark.parametrize("form", ["{}", "1\n00:00:01,000 --> 00:00:02,000\n<i>{}</i>\n"])
def test_a_legacy_encoding_is_read_rightly(encoding, form):
    text = form.format(LEGACY[encoding])
    assert decode_text(text.encode(encoding), "file") == text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Да.", "cp1251"),
        ("你好", "gbk"),
        ("はい", "cp932"),
        ("谢谢你", "gbk"),
        ("こんばんは。ずっとお待ちしていました。", "euc-jp"),
    ],
)
def test_too_little_text_is_refused_for_its_encoding_and_never_misread(text, encoding):
    try:
        assert decode_text(text.encode(encoding), "file") == text
    except MyofaceError as error:
        assert "encoding is not UTF-8" in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "Café",
        "It’s “fine” – £5, or 6 €… ½ off at 20°C",
        "Zoë met Søren and señor Müller at the café.",
        "¿Qué pasó? ¡Sí, mañana!",
        "« Où ça ? » À l’été, çà et là.",
        "Größe, Übermaß, „süß“",
        "Não há informações.",
        "Hyvää päivää, yö on pitkä.",
        "Það er þægilegt að sjá þig.",
    ],
)
def test_western_text_stays_western(text):
    assert decode_text(text.encode("cp1252"), "file") == text


def test_a_stray_byte_leaves_the_rest_of_a_utf8_file_alone():
    assert decode_text("déjà ".encode() + b"caf\xe9", "file") == "déjà café"


def test_short_unmarked_utf16_with_curly_quotes_is_read():
    assert decode_text(TEXT.encode("utf-16-le"), "file") == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"PK\x03\x04rest", "Word"), (b"%PDF-1.4", "PDF"), (b"\x01\x02\x00\x00\x07" * 9, "binary")],
)
def test_what_is_not_text_is_named(data, cause):
    with pytest.raises(MyofaceError, match=cause):
        decode_text(data, "file")


@given(st.binary(max_size=200))
def test_any_bytes_give_text_or_a_clear_error(data):
    try:
        assert "\r" not in decode_text(data, "file")
    except MyofaceError as error:
        assert str(error).startswith("file: ")


def test_a_file_over_the_limit_is_refused(tmp_path):
    (tmp_path / "big.txt").write_bytes(b"a" * (2**20 + 1))
    with pytest.raises(MyofaceError, match="limit of 1 MB"):
        read_text(tmp_path / "big.txt", 2**20)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = 1\nb = ]\n", "line 2"),
        ("format = 2", "newer Myoface"),
        ("format = true", "whole number"),
        ("a = " + "[" * 5000, "nest too deeply"),
    ],
)
def test_bad_toml_names_its_cause(text, cause):
    with pytest.raises(MyofaceError, match=cause):
        parse_toml(text, "file")


def test_a_failed_write_leaves_the_disk_as_it_was(tmp_path):
    write_text(tmp_path / "kept.txt", "old")
    for path in (tmp_path / "kept.txt", tmp_path / "new" / "folder" / "a.txt"):
        with pytest.raises(KeyError), replacing(path) as draft:
            draft.write_text("half")
            raise KeyError
    assert [path.name for path in tmp_path.iterdir()] == ["kept.txt"]
    assert (tmp_path / "kept.txt").read_text() == "old"


@pytest.mark.skipif(os.name == "nt", reason="Windows shows this in access lists, not in modes")
def test_a_draft_is_made_in_a_folder_of_ordinary_permissions(tmp_path):
    (tmp_path / "ordinary").mkdir()
    with replacing(tmp_path / "shot.txt") as draft:
        assert draft.parent.stat().st_mode == (tmp_path / "ordinary").stat().st_mode
        draft.touch()


def test_an_override_changes_its_own_keys_only(override_preset):
    table = from_preset("personalities")(dict)
    built_in = table()
    override_preset("personalities", "[personalities.mine]\nvalue = 1")
    added = {**built_in["personalities"], "mine": {"value": 1}}
    assert table() == {**built_in, "personalities": added}


def test_a_table_that_a_preset_lacks_is_refused(override_preset):
    override_preset("eyes", "[limit]\nup = 1")
    with pytest.raises(MyofaceError, match="Did you mean 'limits'"):
        from_preset("eyes")(dict)()


def test_a_mistake_in_an_override_names_that_file(override_preset):
    override_preset("eyes", "limits = 'large'")
    with pytest.raises(MyofaceError, match=r"eyes\.toml: this preset cannot be used"):
        from_preset("eyes")(lambda table: float(table["limits"]))()
