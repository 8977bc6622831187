import json
import subprocess
import sys
from pathlib import Path

DFSGEN = str(Path(sys.executable).with_name("dfsgen"))
_ASIDES = ("Note: ", "gr::vmcircbuf ")  # the second when GNU Radio retries a buffer


def dfsgen(*args, status=0, **options):
    """Run the installed command, as a user would."""
    done = subprocess.run([DFSGEN, *map(str, args)], capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def dfsgen_json(*args, **options):
    return json.loads(dfsgen(*args, "--json", **options).stdout)


def refusal(*args, status=2, **options):
    """The one line with which a command refuses."""
    done = dfsgen(*args, status=status, **options)
    assert done.stdout == ""
    (line,) = [line for line in done.stderr.splitlines() if not line.startswith(_ASIDES)]
    return line
