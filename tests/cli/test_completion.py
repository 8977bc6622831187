import os

import pytest

from support.command import dfsgen


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("dfsgen ge", ["generate"]),
        ("dfsgen --v", ["--version"]),
        ("dfsgen generate --see", ["--seed"]),
        ("dfsgen generate --standard fcc-200", ["fcc-2003", "fcc-2006"]),
    ],
)
def test_the_shell_completes(line, expected):
    asked = {"_DFSGEN_COMPLETE": "bash_complete", "COMP_WORDS": line}
    done = dfsgen(env=os.environ | asked | {"COMP_CWORD": str(line.count(" "))})
    assert done.stdout.split() == [f"plain,{word}" for word in expected]
