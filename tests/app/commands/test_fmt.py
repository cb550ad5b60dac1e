import os
from pathlib import Path

import pytest

from sadzba.dsl import limits
from support import run

TYPED = '# Ťažký súbor\nfee=1,50 €  label "Poplatok – ľahký"\n'
NEAT = '# Ťažký súbor\nfee = 1,50 €  label "Poplatok – ľahký"\n'


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, text=TYPED, encoding="utf-8"):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def test_check_names_the_first_untidy_line_and_changes_nothing():
    path = saved("a.tariff")
    result = run("fmt", "--check", path, saved("b.tariff", NEAT))
    assert (result.exit_code, result.stdout) == (1, "a.tariff:2: not formatted\n")
    assert path.read_bytes() == TYPED.encode()


def test_a_folder_is_formatted_with_its_subfolders_but_not_its_hidden_or_other_files():
    ours = [saved("all/a.tariff"), saved("all/common/B.TARIFF")]
    others = [saved("all/.venv/c.tariff"), saved("all/.#a.tariff"), saved("all/d.toml")]
    result = run("fmt", "all", ours[0])
    assert (result.exit_code, result.stdout) == (0, "".join(f"{each}: formatted\n" for each in ours))
    assert [each.read_bytes().decode() for each in ours + others] == [NEAT] * 2 + [TYPED] * 3
    assert (run("fmt", "--check", "all").exit_code, run("fmt", "all").output) == (0, "")


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("encoding", "mark"),
    [("cp1250", ""), *((x, mark) for x in ("utf-8", "utf-16-le", "utf-16-be") for mark in ("", "\ufeff"))],
)
def test_a_file_keeps_its_encoding_its_mark_and_its_line_ends(encoding, mark, line_end):
    path = saved("a.tariff", mark + TYPED.replace("\n", line_end), encoding)
    assert run("fmt", path).exit_code == 0
    assert path.read_bytes() == (mark + NEAT.replace("\n", line_end)).encode(encoding)
    assert run("fmt", "--check", path).exit_code == 0


def test_a_file_with_a_syntax_error_is_left_alone_and_the_others_are_done():
    broken, fine = saved("a.tariff", "b=1\nc = (2\n"), saved("b.tariff")
    result = run("fmt", ".")
    assert result.exit_code == 2
    assert "a.tariff:2:7: error: a bracket is still open here" in result.stderr
    assert (broken.read_bytes(), fine.read_bytes()) == (b"b=1\nc = (2\n", NEAT.encode())


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("missing.tariff", "cannot read missing.tariff"),
        ("notes", "the folder notes holds no .tariff file"),
        ("notes/site.toml", "is not a .tariff file"),
        ("binary.tariff", "is not text"),
        ("wide.tariff", "could not be read back"),
    ],
)
def test_unusable_paths(path, message):
    saved("notes/site.toml", "rk=5\n")
    saved("binary.tariff", "\0\0\0\0a\0b\0\0\0\0")
    saved("wide.tariff", "a=1§1\n" * (limits.FILE_BYTES // 160), "utf-16")
    result = run("fmt", path)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_full_disk_leaves_the_old_file_and_no_other(monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    path = saved("a.tariff")
    monkeypatch.setattr(os, "fsync", fail)
    result = run("fmt", path)
    assert result.exit_code == 2
    assert "cannot write a.tariff: No space left on device" in result.stderr
    assert (os.listdir(), path.read_bytes()) == (["a.tariff"], TYPED.encode())


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_a_link_stays_a_link_and_the_file_keeps_its_mode():
    target, link = saved("real/a.tariff"), Path("link.tariff")
    target.chmod(0o640)
    link.symlink_to(target)
    run("fmt", link)
    assert (link.is_symlink(), target.read_bytes(), target.stat().st_mode & 0o777) == (
        True,
        NEAT.encode(),
        0o640,
    )
