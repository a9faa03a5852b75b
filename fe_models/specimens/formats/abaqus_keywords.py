"""The Abaqus keywords that bear on a mesh, their parameters, and the rule by which all may be cut short.

The lists follow the Abaqus Keywords Guide. Names are in capitals and without blanks, which Abaqus ignores.
"""

from collections.abc import Collection

# A tuple lists the parameters that take a value, and then those that may stand alone.
_PARAMETERS = {
    "NODE": ("INPUT NSET SYSTEM", ""),
    "ELEMENT": ("TYPE ELSET FILE INPUT OFFSET", "SOLIDELEMENTNUMBERING"),
    "NSET": ("NSET ELSET INSTANCE SURFACE", "GENERATE INTERNAL UNSORTED"),
    "ELSET": ("ELSET INSTANCE", "GENERATE INTERNAL UNSORTED"),
    "NGEN": ("LINE NSET SYSTEM", ""),
    "NFILL": ("BIAS NSET", "SINGULAR TWOSTEP"),
    "ELGEN": ("ELSET", "ALLNODES"),
    "SYSTEM": ("", ""),
    "SURFACE": (
        "NAME TYPE DEFINITION FILLETRADIUS MAXRATIO PROPERTY REGIONTYPE SCALETHICK",
        "COMBINE CROP INTERNAL NOOFFSET NOTHICK TRIM",
    ),
    # NODAL THICKNESS is CalculiX's.
    "SOLIDSECTION": (
        "ELSET MATERIAL CONTROLS LAYUP ORDER ORIENTATION REFNODE STACKDIRECTION",
        "COMPOSITE NODALTHICKNESS SYMMETRIC",
    ),
    "PART": ("NAME", ""),
    "ENDPART": ("", ""),
    "INSTANCE": ("NAME PART INSTANCE LIBRARY", ""),
    "ENDINSTANCE": ("", ""),
    "INCLUDE": ("INPUT PASSWORD", ""),
}
PARAMETERS = {keyword: " ".join(names).split() for keyword, names in _PARAMETERS.items()}
STAND_ALONE = {keyword: names[1].split() for keyword, names in _PARAMETERS.items()}
# These would change the mesh, so they cannot be passed over as the other keywords are.
NOT_READ = ("NCOPY", "NMAP", "ELCOPY")
KEYWORDS = (*PARAMETERS, *NOT_READ)


def plain(word: str) -> str:
    return "".join(word.split()).upper()


def meanings(word: str, names: Collection[str]) -> list[str]:
    """The names that a word could be short for. A name in full means only itself."""
    word = plain(word)
    return [word] if word in names else [name for name in names if word and name.startswith(word)]
