"""Edits to the copies that gfortran reads, so that they mean what they do to Intel's compiler."""

import re
from collections.abc import Mapping

from umat_py.umat.gfortran import Compiler
from umat_py.umat.sources import STAGED_INCLUDE

_PREPROCESSOR_LINE = re.compile(r"^[ \t]{0,4}#", re.M)
_COMMENT = re.compile(r"^[cC*].*|^(?!#).*?!.*", re.M)
_STRING_OR_C_COMMENT = re.compile(r"""'[^']*'?|"[^"]*"?|/\*""")
_INTEL_CONDITION = re.compile(
    r"^[ \t]*[!c*]d(?:ir|ec)\$[ \t]*(if|else[ \t]*if|else|end[ \t]*if|define|undefine)\b([^!\n]*).*",
    re.I | re.M,
)
_C_DIRECTIVES = {"elseif": "elif", "undefine": "undef"}
_C_OPERATORS = {
    ".AND.": "&&", ".OR.": "||", ".NOT.": "!", ".EQ.": "==", ".NE.": "!=", "/=": "!=",
    ".LT.": "<", ".LE.": "<=", ".GT.": ">", ".GE.": ">=", "DEFINED": "defined",
}  # fmt: skip
_PROCEDURE = re.compile(r"^(?![c*])[^!'\"\n]*?\b(subroutine|function)[ \t]+([a-z]\w{2,30})\b", re.I | re.M)
_HAS_INTERFACE = re.compile(
    r"^[ \t]*(interface\b|module(?=[ \t]+\w+[ \t]*(?:!.*)?$))(?s:.*?)^[ \t]*end[ \t]*\1", re.I | re.M
)
_ALSO_STATEMENTS = {"exit", "flush", "and", "xor"}


def needs_preprocessor(texts: Mapping[str, str]) -> bool:
    return any(_PREPROCESSOR_LINE.search(text) or _INTEL_CONDITION.search(text) for text in texts.values())


def for_preprocessor(text: str) -> str:
    """gfortran's preprocessor skips INCLUDE files, and reads /* or a last backslash in a comment as C."""
    text = _INTEL_CONDITION.sub(_as_c_directive, text)
    text = _COMMENT.sub(_harmless, text)
    return _PREPROCESSOR_LINE.sub("#", STAGED_INCLUDE.sub(r'#include "\1"', text))


def _harmless(line: re.Match[str]) -> str:
    return _STRING_OR_C_COMMENT.sub(lambda found: "/ *" if found[0] == "/*" else found[0], line[0]).rstrip(
        "\\ \t"
    )


def _as_c_directive(line: re.Match[str]) -> str:
    """!DEC$ IF and its kin, which gfortran takes for comments. Their names are apart from the program's."""
    keyword = "".join(line[1].lower().split())
    rest = re.sub(r"DEFINED\s*\(\s*__LINUX__\s*\)", "1", line[2].upper())
    rest = re.sub(
        r"\.[A-Z]+\.|/=|\b[A-Z_]\w*", lambda word: _C_OPERATORS.get(word[0], f"DEC_{word[0]}"), rest
    )
    return f"#{_C_DIRECTIVES.get(keyword, keyword)} {rest.replace('=', ' ') if keyword == 'define' else rest}"


def without_name_clashes(texts: Mapping[str, str], compiler: Compiler) -> dict[str, str]:
    """Rename the user's routines that gfortran would pass over for an extension of its own, such as RAND."""
    externals = _HAS_INTERFACE.sub("", "\n".join(texts.values()))
    routines = {(kind.lower(), name.lower()) for kind, name in _PROCEDURE.findall(externals)}
    stubs = "".join(f"{kind} {name}()\nend\n" for kind, name in sorted(routines))
    (compiler.folder / "names.f90").write_text(stubs, encoding="utf-8")

    def built_in(*flags: str) -> set[str]:
        report = compiler.run([*flags, "-fsyntax-only", "-Wintrinsic-shadow", "names.f90"])
        return set(re.findall(r"'(\w+)' declared at \(1\)", report.text))

    clashes = built_in("-fdec") - _ALSO_STATEMENTS
    if not (clashes and (clashes := clashes - built_in("-std=f2018"))):
        return dict(texts)
    # Strings and keyword arguments stay. The new name keeps its length and its implicit type.
    names = "|".join(clashes)
    word = re.compile(rf"""'[^'\n]*'|"[^"\n]*"|[(,]\s*(?:{names})\s*=(?![=>])|\b({names})\b""", re.I)
    return {
        name: word.sub(lambda found: found[1][:-1] + "_" if found[1] else found[0], text)
        for name, text in texts.items()
    }
