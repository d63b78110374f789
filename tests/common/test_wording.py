"""Arguments in advice reach the program as they are, in any shell."""

import shutil
import subprocess

import pytest

from ldexact.common.wording import typed

NAMES = ["wt", "mutant count", "3'UTR", "a&b", "CFU (10^-2)", "% plated", "#", "x>1", "a!=b c", "~"]


@pytest.mark.parametrize("name", NAMES)
def test_cmd_and_sh_both_take_a_name(name):
    assert typed(name) == ("wt" if name == "wt" else f'"{name}"')  # cmd.exe has no other quotes
    if shutil.which("sh"):
        command = ["sh", "-c", f"printf %s {typed(name)}"]
        assert subprocess.check_output(command, text=True) == name


@pytest.mark.parametrize("name", ['5" plate', "$HOME", "`ls`", "%PATH%", "a\\", "hi!", "a\x1bb"])
def test_what_a_shell_would_change_is_not_offered(name):
    assert typed(name) is None
