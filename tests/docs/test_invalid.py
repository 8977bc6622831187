"""A reader who looks up the words of a reason for "invalid" finds a row.

This covers the reasons that are spelled out where they are raised, and the doubts of an analyser's
bins, but not what else is passed on from a radio, a link or a trace.
"""

import ast
import re

from support.needs import ROOT

WORDS_IN_A_ROW = 5


def phrases(text):
    words = re.findall(r"[a-z'-]+|#", text.lower())
    runs = zip(*(words[at:] for at in range(WORDS_IN_A_ROW)), strict=False)
    return {run for run in runs if "#" not in run}


def reasons():
    """The first sentence of each, with # for a value. The other sentences are the remedy."""
    for path in (ROOT / "bench").rglob("*.py"):
        if not re.search(
            r"(Invalid|Inconclusive)\(|def \w+_doubt\(", source := path.read_text("utf-8")
        ):
            continue
        for node in ast.walk(ast.parse(source)):
            match node:
                case ast.Call(ast.Name("Invalid" | "Inconclusive"), [text]):
                    yield first_sentence(text)
                case ast.Return(ast.JoinedStr() as text) if path.name == "blur.py":
                    yield first_sentence(text)


def first_sentence(text):
    parts = text.values if isinstance(text, ast.JoinedStr) else [text]
    words = "".join(p.value if isinstance(p, ast.Constant) else "#" for p in parts)
    return words.partition(". ")[0]


def test_each_reason_shares_its_words_with_a_row():
    lines = (ROOT / "docs" / "invalid.md").read_text("utf-8").splitlines()
    said = [line.split("|")[-3] for line in lines if line.startswith("|")]
    listed = set().union(*map(phrases, said))
    raised = [reason for reason in reasons() if phrases(reason)]
    assert len(raised) > 40
    assert [reason for reason in raised if not phrases(reason) & listed] == []
