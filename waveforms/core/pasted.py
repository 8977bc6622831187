"""What a word processor or a web page does to the spaces, quotes and minus signs of a TOML file."""

import re
import unicodedata

_SPACES = "\xa0\u2000-\u200a\u202f\u205f\u3000"
_INVISIBLE = "\xad\u200b-\u200f\u2060\ufeff"
_DASHES = "\u2010-\u2014\u2212"
_DOUBLE, _SINGLE = "\u201c-\u201f", "\u2018-\u201b"
_ANY = f"{_SPACES}{_INVISIBLE}{_DASHES}{_DOUBLE}{_SINGLE}"
_ODD = re.compile(f"[{_ANY}]")
# Text in curly quotes that holds more such characters is not guessed at: it may be a command.
_TOKEN = re.compile(
    rf"""\#.*
    | \"\"\"(?:\\[\s\S]|[^\\])*?(?:\"{{3,5}}|\Z) | '''[\s\S]*?(?:'{{3,5}}|\Z)
    | "(?:\\.|[^"\\\n])*+" | '[^'\n]*+'
    | ["{_DOUBLE}](?P<double>[^"\n{_ANY}]*+)["{_DOUBLE}]
    | ['{_SINGLE}](?P<single>[^'\n{_ANY}]*+)['{_SINGLE}]
    | ["'{_DOUBLE}{_SINGLE}].*
    | (?P<space>[{_SPACES}]) | (?P<invisible>[{_INVISIBLE}]) | (?P<minus>[{_DASHES}])""",
    re.VERBOSE,
)
_PLAIN = {"double": '"{}"', "single": "'{}'", "space": " ", "invisible": "", "minus": "-"}


def straightened(toml: str) -> str:
    """With plain characters in its syntax. Comments and the insides of strings stay as they are."""

    def plain(token: re.Match[str]) -> str:
        kind = token.lastgroup
        return _PLAIN[kind].format(token[kind]) if kind else token[0]

    return _TOKEN.sub(plain, toml)


def odd_character(text: str) -> str:
    """A sentence that names the first such character, after a space; empty if there is none."""
    if not (found := _ODD.search(text)):
        return ""
    name = unicodedata.name(found[0]).lower()
    return f" It holds a pasted {name} (U+{ord(found[0]):04X}); type it again in plain characters."
