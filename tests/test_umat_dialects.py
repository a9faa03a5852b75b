"""Fortran that Abaqus's compiler takes, and the utilities that it can count on."""

import ctypes.util
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from umat_py.errors import InputError
from umat_py.materials import load_material

FORTRAN = Path(__file__).parent / "fortran"
E = 200_000.0
UMAT = """\
      subroutine umat(stress,statev,ddsdde,sse,spd,scd,rpl,ddsddt,
     1 drplde,drpldt,stran,dstran,time,dtime,temp,dtemp,predef,dpred,
     2 cmname,ndi,nshr,ntens,nstatv,props,nprops,coords,drot,pnewdt,
     3 celent,dfgrd0,dfgrd1,noel,npt,layer,kspt,kstep,kinc)
{uses}
      include 'ABA_PARAM.INC'
      dimension stress(ntens),statev(nstatv),ddsdde(ntens,ntens)
      dimension dstran(ntens),props(nprops)
{body}
      do i=1,ntens
        ddsdde(i,i)=props(1)/merge(1,2,i.le.3)
      end do
      stress=stress+matmul(ddsdde,dstran)
      end
"""
OPERATOR = """\
      module pairs
      type pair
        real*8 v(2)
      end type
      interface operator (.dot.)
        module procedure join
      end interface
      contains
      real*8 function join(a,b)
      type(pair), intent(in) :: a, b
      join = sum(a%v*b%v)
      end function
      end module
"""
DOTTED = "      type(pair) a\n      a = pair([2,3])\n      statev(1) = a.dot.a"
STRUCTURE = """\
      structure /pair/
        real*8 v
      end structure
      record /pair/ a
      a.v = 13
      statev(1) = a.v"""
FREE_MODULE = """\
module kinds
integer, parameter :: &  ! it's a comment
  ! and another
  wide = len('a!b&
  &cd') + 8
contains
subroutine give(x)
real(8) x
do 10 i = 1, 2; x = wide
10 continue
end subroutine
end module
"""
GIVES = UMAT.format(uses="      use kinds", body="C A comment\n      call give(statev(1))")
INCLUDES_KINDS = "      include 'kinds.f90'\n" + GIVES
OWN_ROUTINES = """\
      function rand(i)
      rand = 6
      end
      function kmod(i, j)
      kmod = i + j
      end
      subroutine rename(x)
      real*8 x
      x = x + 2
      end
      program trial
      end
"""
CONDITIONS = """\
!DEC$ DEFINE Level = 2
!DEC$ IF DEFINED(level) .AND. level .GT. 1
      statev(1) = 13
!DEC$ ELSE
      statev(1) = 1
!DEC$ END IF"""
C_LIKE_COMMENTS = """\
#define TEN 10
C     Results go to out/*.txt
      statev(1) = TEN ! in C:\\work\\
      statev(1) = statev(1) + len('a/*') ! and */ ends nothing"""

C_FUNCTION = """\
      interface
        integer function sleep(seconds) bind(c)
          integer, value :: seconds
        end function
      end interface
      statev(1) = 13 + sleep(0)"""
SUBMODULE = """\
module kinds
interface
module subroutine give(x)
real(8) x
end subroutine
end interface
end module
submodule (kinds) body
contains
module procedure give
x = 13
end procedure
end submodule
"""


def umat(body, uses=""):
    return UMAT.format(uses=uses, body=body)


def statev_of(folder, files, **keys):
    for name, text in files.items():
        (folder / name).write_text(text)
    table = {"model": "fortran", "source": next(iter(files)), "props": [E], "nstatv": 1} | keys
    material = load_material(table, folder=folder)
    step = material.update(material.initial_state(1), [1e-3, 0, 0, 0, 0, 0])
    assert step.stress[0, 0] == pytest.approx(200)
    return step.state.statev[0]


THIRTEEN = {
    "dotted-operator": {"m.f": OPERATOR + umat(DOTTED, "      use pairs")},
    "dotted-operator-and-debug-line": {"m.f": OPERATOR + umat(DOTTED + "\nD     stop", "      use pairs")},
    "dec-structure": {"m.f": umat(STRUCTURE)},
    "free-include": {
        "m.f": INCLUDES_KINDS,
        "kinds.f90": f"!DIR$ FREEFORM\n{FREE_MODULE}!DIR$ NOFREEFORM\n",
    },
    "free-include-in-cards": {
        "m.f": "".join(f"{line:72}UMAT{n:04}\n" for n, line in enumerate(GIVES.splitlines())).join(
            ["      include 'kinds.f90'\n", ""]
        ),
        "kinds.f90": FREE_MODULE,
    },
    "both-forms-in-a-file": {"m.for": f"!DEC$ FREEFORM\n{FREE_MODULE}cDEC$ NOFREEFORM\n{GIVES}"},
    "fixed-include": {"m.f90": FREE_MODULE + "include 'old.f'\n", "old.f": GIVES},
    "names-of-gnu-extensions": {
        "m.f": umat("      real rand\n      statev(1) = rand(0) + kmod(2, 3)\n      call rename(statev(1))")
        + OWN_ROUTINES
    },
    "intel-conditions-in-an-include": {"m.f": umat("      include 'body'"), "body": CONDITIONS},
    "c-function-named-as-an-extension": {"m.f": umat(C_FUNCTION)},
    "variable-named-parameter": {
        "m.f": umat("      a = 6\n      parameter1 = 7\n      statev(1) = a + parameter1")
    },
    "submodule": {"m.f90": SUBMODULE + "include 'old.f'\n", "old.f": GIVES},
    "comments-that-look-like-c": {"m.f": umat(C_LIKE_COMMENTS)},
}


@pytest.mark.parametrize("name", THIRTEEN)
def test_each_dialect_computes_thirteen(tmp_path, name):
    assert statev_of(tmp_path, THIRTEEN[name])[0] == 13


def test_an_error_in_mixed_forms_keeps_its_file_and_line(tmp_path):
    with pytest.raises(InputError, match=r"kinds\.f90:9:"):
        statev_of(tmp_path, {"m.f": INCLUDES_KINDS, "kinds.f90": FREE_MODULE.replace("x = w", "x = = w")})


@pytest.mark.skipif(not ctypes.util.find_library("lapack"), reason="LAPACK is not installed")
def test_lapack_is_linked_with_only_its_runtime_library(tmp_path):
    solve = "      a = 2\n      statev(1) = 26\n      call dgesv(1,1,a,1,ip,statev,1,info)"
    assert statev_of(tmp_path, {"m.f": umat(solve)})[0] == 13


def test_the_utilities_of_abaqus_and_intel_work(tmp_path):
    seen = statev_of(tmp_path, {"m.f": (FORTRAN / "supplied.f").read_text()}, nstatv=24)
    assert_array_equal(seen[:12], [1.5, 7, 1.5, 8, 8, -4, 0, 9, 2.5, 5, 0, 4])
    assert_array_equal(seen[12:20], [0, 1, 1, 1, 0, -1, 2, 3])
    assert seen[20] == pow(16807, 10_000, 2**31 - 1)  # Park and Miller's generator, from a seed of 1.
    assert_array_equal(seen[21:24], [0, 1, 1])


def test_a_failed_bounds_check_names_the_key_that_lifts_it(tmp_path):
    files = {
        "m.f": umat("      dimension back(6)\n      back = 13\n      statev(1:6) = back + statev(2:ntens)*0")
    }
    with pytest.raises(InputError, match="check_bounds = false"):
        statev_of(tmp_path, files, nstatv=8)
    assert statev_of(tmp_path, files, nstatv=8, check_bounds=False)[0] == 13


def test_statev_that_is_counted_for_four_components_names_ntens(tmp_path):
    files = {"m.f": umat("      statev(ntens + 1) = 13")}
    with pytest.raises(InputError, match=r"Raise nstatv to at least 7\..*ntens = 4"):
        statev_of(tmp_path, files, nstatv=5)
    assert statev_of(tmp_path, files, nstatv=5, ntens=4)[4] == 13


@pytest.mark.parametrize("cache", ["home", "UMAT_PY_CACHE"])
def test_a_umat_runs_where_no_cache_can_be_written(tmp_path, monkeypatch, cache):
    (tmp_path / "file").touch()  # No one, not even root, can make a folder in a file.
    for name in ("UMAT_PY_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv(cache.upper(), str(tmp_path / "file"))
    assert statev_of(tmp_path, {"m.f": umat(f"C {tmp_path}\n      statev(1) = 13")})[0] == 13
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "m.f"]
