"""The include files and routines that Abaqus and Intel's compiler would give a UMAT."""

import re
from pathlib import Path
from string import Template

_FOLDER = Path(__file__).parent
# Each family of Abaqus's allocatable arrays numbers its own: its name, its item, and an item of the other
# precision that may be given as the initial value.
_ARRAY_FAMILIES = (
    ("SMAIntArray", "integer(4)", "integer(8)"),
    ("SMALocalIntArray", "integer(4)", "integer(8)"),
    ("SMAFloatArray", "real(8)", "real(4)"),
    ("SMALocalFloatArray", "real(8)", "real(4)"),
    ("SMARealArray", "real(8)", "real(4)"),
)
# Include files are valid in both source forms.
_IMPLICIT = "      implicit real*8(a-h,o-z)\n"


def supplied_include(name: str) -> str | None:
    """The text of one of Abaqus's include files."""
    name = name.lower()
    if re.fullmatch(r"aba_param(_dp)?\.inc", name):
        return _IMPLICIT + "      parameter (nprecd=2)\n"
    # For a VUMAT in the same file, which is compiled but never called.
    if re.fullmatch(r"vaba_param(_[sd]p)?\.inc", name):
        return _IMPLICIT + "      parameter (j_sys_dimension=2, n_vec_length=136, maxblk=136)\n"
    parts = {
        "smaaspuserarrays.hdr": ["arrays"],
        "smaaspuserutilities.hdr": ["threads"],
        "smaaspusersubroutines.hdr": ["arrays", "threads"],
    }.get(name)
    return "".join(_with_families(part, ".hdr") for part in parts) if parts else None


def supplied_sources(users_text: str) -> list[str]:
    """The host program, and those of our sources that the user's may need."""
    texts = [_read(_FOLDER.parent / "host.f90"), _read(_FOLDER / "utilities.f90")]
    if re.search(r"sma\w+array", users_text, re.IGNORECASE):
        texts.append(_with_families("arrays", ".f90"))
    if re.search(r"ifl?port|dfport|ifcore|dflib|qq|rand|seed|qsort|timef|dclock", users_text, re.IGNORECASE):
        texts.append(_read(_FOLDER / "intel.f90"))
    return texts


def _with_families(stem: str, suffix: str) -> str:
    text = _read(_FOLDER / f"{stem}{suffix}")
    if stem == "arrays":
        template = Template(_read(_FOLDER / f"array_family{suffix}"))
        for family, item, other in _ARRAY_FAMILIES:
            text += template.substitute(family=family, item=item, other=other)
    return text


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
