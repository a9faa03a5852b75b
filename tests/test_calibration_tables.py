import subprocess
import sys

import numpy as np
import openpyxl
import pytest

from umat_py.errors import InputError
from umat_py.io.tables import read_table, source
from verification.fuzz.tables import check, mutated_table

STRAIN, FORCE = [0.001, -0.0025, 0.004], [1500.0, -12345.5, 800.0]
SPELLINGS = {
    "plain": "strain,force\n0.001,1500\n-0.0025,-12345.5\n0.004,800\n",
    "units in brackets": "Strain (%),FORCE [kN]\n0.1,1.5\n-0.25,-12.3455\n0.4,0.8",
    "units as suffixes": "strain_pct,Force / kN\n0.1,1.5\n-0.25,-12.3455\n0.4,0.8\n",
    "units row": "Strain\tForce\nµε\tN\n1000\t1500\n-2500\t-12345.5\n4000\t800\n",
    "units in cells": "strain,force\n0.1%,1.5 kN\n−0.25 %,-12345.5 N\n0.4%,800 N\n",
    "german": 'Prüfer;"A; B"\nDicke;1,5\n\n"strain";"force"\n"%";"N"\n0,1;1.500\n-0,25;-12.345,5\n0,4;800\n',
    "quoted thousands": 'strain,force\n0.001,"1,500"\n-0.0025,"-12,345.5"\n0.004,800\n',
    "quoted decimal commas": 'strain,force\n"0,001",1500\n"-0,0025","-12345,5"\n"0,004",800\n',
    "aligned": "Test 7\n Strain (%)   Force (N)\n  1.0D-1  1500\n -0.25  -12345.5\n  .4  +800\nEnd of data\n",
    "commented header": "# made today\n# strain force\n0.001 1500\n-0.0025 -12345.5\n# hold\n0.004 800\n",
    "empty rows and columns": ",,,\n,strain,,force\n,0.001,,1500\n,,,\n,-0.0025,,-12345.5\n,0.004,,800,\n",
    "broken header cell": '"strain\n(%)","force\n(N)"\n0.1,1500\n-0.25,-12345.5\n0.4,800\n',
    "repeated header": "Data,1\nstrain,force\n-,N\n0.001,1500\n"
    "Data,2\nstrain,force\n-,N\n-0.0025,-12345.5\n0.004,800",
    "declared delimiter": "sep=|\nstrain|force\n0.001|1500\n-0.0025|-12345.5\n0.004|800\nTotal|-10045.5\n",
}


def written(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    return path


def strain_and_force(path, **options):
    table = read_table(path, **options)
    return table.numbers("strain", "strain"), table.numbers("force", "force")


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_give_the_same_numbers(tmp_path, spelling):
    strain, force = strain_and_force(written(tmp_path, SPELLINGS[spelling]))
    assert strain == pytest.approx(STRAIN)
    assert force == pytest.approx(FORCE)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_windows_encodings(tmp_path, encoding):
    path = written(tmp_path, SPELLINGS["german"].replace("\n", "\r\n"), encoding)
    assert strain_and_force(path)[1] == pytest.approx(FORCE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("strain,force\n0.001,1\n,2\n", "line 3, column 'strain': the cell is empty"),
        ("strain,force\nNaN,1\n0.001,2\n0.002,2\n", "line 2, column 'strain': 'NaN' is not a number"),
        ("strain,force\n0.001,1\nn/a,n/a\n0.002,2\n", "line 3, column 'strain'"),
        ("strain,force\n0.001,1\n#N/A,2\n0.002,2\n", "line 3, column 'strain'"),
        ("strain,force\n0.1,1\n0.4,2\n", "line 3, column 'strain': a strain of 0.4 looks like a percentage"),
        ("strain,force\n0.1%,1\n0.1,2\n", "has no unit, but other cells are in %"),
        ("strain,force\n0,001,1,5\n0,002,2,5\n", "line 2: 4 cells, but the header has 2"),
        ("time,strain,force\n0,0.001,1\n0.002,2\n2,0.003,3\n", "line 3: 2 cells, but the header has 3"),
        ("strain;force\n0;1.500\n0;2.500\n", "'1.500' may mean 1500 or 1.500"),
        ("strain (mm),force\n0.001,1\n", "'mm' is not a unit of strain"),
        ("strain,force (kN)\n-,N\n0.001,1\n", "'kN or N' is not a unit of force"),
        ("strain (%),strain (mm/mm),force\n0.1,0.001,1\n", "could each be the strain"),
        ("strain,forse\n0.001,1\n", "Did you mean 'forse'"),
        ("strain,force\n", "no rows of data"),
        ("\n \n", "holds no table"),
        ("strain,force\n0.001,1e999\n", "beyond any physical value"),
    ],
)
def test_doubtful_tables_are_refused_by_name(tmp_path, text, message):
    with pytest.raises(InputError, match=r"table\.csv") as error:
        strain_and_force(written(tmp_path, text))
    assert message in str(error.value)


def test_options_settle_what_is_open(tmp_path):
    path = written(tmp_path, "strain;force\n0;1.500\n0;2.500\n")
    assert strain_and_force(path, decimal=".")[1] == pytest.approx([1.5, 2.5])
    assert strain_and_force(path, decimal=",")[1] == pytest.approx([1500, 2500])
    path = written(tmp_path, "width,depth\n5,2\nstrain,force\n0.1,1\n")
    assert read_table(path, header_line=3).numbers("strain", "strain", unit="%") == pytest.approx([0.001])


def test_names_texts_and_description(tmp_path):
    table = read_table(written(tmp_path, "material.library,sigma_m,Torque (N·m),Twist in deg\n316L,5,2,90\n"))
    assert table.names == ("material.library", "sigma_m", "Torque", "Twist")
    assert (table.find("SIGMA M"), table.find("force")) == ("sigma_m", None)
    assert table.texts("material.library") == ["316L"]
    assert table.numbers("Torque", "torque") == pytest.approx([2000])
    assert table.numbers("4", "angle") == pytest.approx([np.pi / 2])
    assert table.describe() == ["'Torque': torque in N·m", "'Twist': angle in deg"]


def test_one_column(tmp_path):
    table = read_table(written(tmp_path, "100\n-50.5\n"))
    assert not table.has_header
    assert table.numbers("column 1") == pytest.approx([100, -50.5])
    assert read_table(written(tmp_path, "load\n0,5\n-1,25\n3\n")).numbers("load") == pytest.approx(
        [0.5, -1.25, 3]
    )


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Test 7",), (), ("strain", "force (kN)", "note"), (0.001, 1.234), (0.004, 2.345, "peak")]:
        book.active.append(row)
    for cell in ("A4", "A5"):
        book.active[cell].number_format = "0.00%"
    book.save(tmp_path / "one.xlsx")
    assert np.array(strain_and_force(tmp_path / "one.xlsx")) == pytest.approx(
        np.array([[0.001, 0.004], [1234, 2345]])
    )
    book.copy_worksheet(book.active).title = "Second"
    book.save(tmp_path / "two.xlsx")
    with pytest.raises(InputError, match="several sheets hold data: Sheet, Second"):
        read_table(tmp_path / "two.xlsx")
    assert len(read_table(tmp_path / "two.xlsx", sheet="second")) == 2


def test_machine_exports(shared_data):
    mts = read_table(shared_data / "machine_formats" / "mts793_specimen_head.dat")
    assert (len(mts), mts.numbers("Universal Force", "force")[-1]) == (1485, pytest.approx(-6136.1365))
    german = read_table(shared_data / "machine_formats" / "german_tensile_export_head.TXT")
    assert german.numbers("prüfzeit", "time")[0] == 0.902359827
    with pytest.raises(InputError, match="'mm' is not a unit of strain"):
        german.numbers("Dehnung", "strain")


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="limit of 2,000 columns"):
        read_table(written(tmp_path, "1," * 3000))
    with pytest.raises(InputError, match="limit of 100,000 characters"):
        read_table(written(tmp_path, "1," * 60_000))
    monkeypatch.setattr(source, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="limit of 100 lines"):
        read_table(written(tmp_path, "1\n" * 101))


def test_random_numbers_survive_any_dialect(tmp_path):
    rng = np.random.default_rng(3)
    for _ in range(150):
        values = rng.normal(size=(rng.integers(2, 9), rng.integers(2, 5))) * 10.0 ** rng.integers(-3, 6)
        delimiter, mark = rng.choice([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."])
        form = rng.choice(["{:.6e}", "{:.9f}", '"{:.9f}"'])
        rows = [delimiter.join(form.format(x).replace(".", mark) for x in row) for row in values]
        header = delimiter.join("abcd"[: values.shape[1]])
        preamble = ["Test 12", f"Diameter{delimiter}5", ""][: rng.integers(4)]
        table = read_table(written(tmp_path, "\n".join([*preamble, header, *rows])))
        assert np.transpose([table.numbers(name) for name in table.names]) == pytest.approx(
            values, abs=1e-9, rel=1e-6
        )


def test_damaged_tables_are_read_or_refused(tmp_path):
    rng, path, outcomes = np.random.default_rng(0), tmp_path / "table.csv", []
    for _ in range(150):
        path.write_bytes(mutated_table(rng))
        outcomes.append(check(path))
    assert 0.2 < np.mean(outcomes) < 0.9


def test_the_reader_loads_no_heavy_library():
    code = "import sys, umat_py.io.tables; sys.exit(bool({'numba', 'scipy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
