"""A printed command must give `abm` the very words that it was made of."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm.cli import main
from abm.system import shell
from abm.system.shell import quote, quote_path

# No word made of these names a program or a file, even if its quotes were to fail.
PIECES = [*"Qé1 \\$`\"'!%^&|;()[]{}#,@=:*?~-.“\t\n", "$PWD", "%OS%"]
WORDS = st.lists(st.sampled_from(PIECES), max_size=6).map("".join)


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(shell, "WINDOWS", True)


@pytest.mark.parametrize("on_windows", [False, True])
@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        ("homes/März_2024.csv", "homes/März_2024.csv"),
        ("--window", "--window"),
        ("17:00-19:00", "17:00-19:00"),
        ("contract.rebate_price=0.6", "contract.rebate_price=0.6"),
        ("-0.5", "-0.5"),
        ("", '""'),
        (".[app]", '".[app]"'),
        ("a,b", '"a,b"'),
        ("=a", '"=a"'),
        ("Ann's R&D (2).csv", '"Ann\'s R&D (2).csv"'),
        (r"C:\data\homes.csv", r'"C:\data\homes.csv"'),
    ],
)
def test_most_words_are_written_alike_on_every_platform(word, quoted, on_windows, monkeypatch):
    monkeypatch.setattr(shell, "WINDOWS", on_windows)
    assert quote(word) == quoted


def test_a_file_is_never_an_option_or_the_home_folder():
    names = [Path("-a.csv"), "--force", "~", "a-b"]
    assert list(map(quote_path, names)) == ["./-a.csv", "./--force", '"./~"', "a-b"]


@pytest.mark.skipif(shell.WINDOWS or not shutil.which("sh"), reason="it needs a POSIX shell")
@given(words=st.lists(WORDS, min_size=10, max_size=20))
def test_sh_reads_back_each_word(words, tmp_path_factory):
    line = " ".join([r"printf '%s\0'", *map(quote, words)])
    folder = tmp_path_factory.getbasetemp()
    done = subprocess.run(["sh", "-c", line], capture_output=True, check=True, cwd=folder)
    assert done.stdout.decode().split("\0") == [*words, ""]


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"\\server\share\a.csv", r'"\\server\share\a.csv"'),
        ("C:\\my data\\", r'"C:\my data\\"'),
        ('say "a&b"', '"say ""a&b"""'),
        (r"a\"b", r'"a\\""b"'),
        ("%OS%", '%"OS"%""'),
        ("top 5%.csv", 'top" 5"%".csv"'),
        (r"C:\in\$a!.csv", r'C:\in"\\"$"a"!".csv"'),
        ("a`b\n“c”", '"a?b??c?"'),
    ],
)
def test_windows_has_quotes_of_its_own(word, quoted, windows):
    assert quote(word) == quoted


def c_arguments(line):
    """By the rules of Microsoft's "Parsing C command-line arguments"."""
    words, inside = [""], False
    while line:
        if found := re.match(r'(\\+)"', line):
            pairs, odd = divmod(len(found[1]), 2)
            text, used = "\\" * pairs + '"' * odd, len(found[1]) + odd
        elif inside and line.startswith('""'):
            text, used = '"', 2
        elif line[0] == '"':
            text, used, inside = "", 1, not inside
        elif line[0] in " \t" and not inside:
            text, used = "", 1
            words.append("")
        else:
            text, used = line[0], 1
        words[-1] += text
        line = line[used:]
    return words


def test_the_c_rules_give_microsofts_examples():
    assert c_arguments(r'"ab\"c" "\\" d') == ['ab"c', "\\", "d"]
    assert c_arguments(r'a\\\b d"e f"g h') == [r"a\\\b", "de fg", "h"]
    assert c_arguments(r"a\\\"b c d") == [r"a\"b", "c", "d"]
    assert c_arguments(r'a\\\\"b c" d e') == [r"a\\b c", "d", "e"]


@given(words=st.lists(WORDS, min_size=10, max_size=20))
def test_cmd_acts_on_nothing_and_the_c_runtime_reads_back_each_word(words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shell, "WINDOWS", True)
        line = " ".join(map(quote, words))
    outside_quotes = "".join(line.split('"')[::2])  # for cmd, every quote opens or closes
    assert not set(outside_quotes) & set("&|<>()^")
    assert not re.search(r'[%!$](?!")|\n', line)  # no variable's name starts with a quote
    assert c_arguments(line) == [re.sub("[`“\t\n]", "?", word) for word in words]


def test_on_windows_abm_expands_wildcards_but_no_variables(windows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("abm.cli.app.gc", Mock())  # the process is not abm's to tune
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    for name in ["$HOME[1].toml", "$HOME[1].t?m*", "~/a.toml"]:
        monkeypatch.setattr(sys, "argv", ["abm", "init", name, "--force"])
        assert main() == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["$HOME[1].toml", "home"]
    assert (tmp_path / "home" / "a.toml").exists()


@pytest.mark.parametrize(("name", "quoted"), [("my a.toml", '"my a.toml"'), ("./-a", "./-a")])
def test_init_prints_a_command_that_can_be_pasted(name, quoted, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init", name]) == 0
    assert capsys.readouterr().out.endswith(f"abm run {quoted}\n")
