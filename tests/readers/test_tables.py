import gzip
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from faircenters import InputError
from faircenters.readers import read_table
from faircenters.readers.formats import file, reader

CLEAN = "id,name,people,km\n01,Añasco,1200,1.5\n02,Bury,800,22.25\nNA,Crewe,50,3\n"
EUROPEAN = "id;name;people;km\n01;Añasco;1.200;1,5\n02;Bury;800;22,25\nNA;Crewe;50;3\n"


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return content.getvalue()


def assert_clean(table):
    assert table.text("id").tolist() == ["01", "02", "NA"]
    assert table.text("name").tolist() == ["Añasco", "Bury", "Crewe"]
    assert table.numbers("people").tolist() == [1200, 800, 50]
    assert table.numbers("km").tolist() == [1.5, 22.25, 3]


FORMS = {
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": EUROPEAN,
    "declared separator": "sep=;\n" + EUROPEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(areas=CLEAN),
    "title": "Areas of the county\nMid-2024\n\n" + CLEAN,
    "footnotes": CLEAN + "\nSource: the census\n* provisional\n",
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "padding": CLEAN.replace(",", " , ").replace("people", "PEOPLE"),
    "trailing comma": CLEAN.replace("\n", ",\n"),
    "total": CLEAN + "Total,,2050,\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_however_it_was_saved(write, form):
    assert_clean(read_table(write("t.csv", FORMS[form])))


def test_parquet_and_json_read_like_text(write):
    frame = pd.read_csv(io.StringIO(CLEAN), dtype={"id": str}, keep_default_na=False)
    frame.to_parquet("t.parquet")
    assert_clean(read_table("t.parquet"))
    assert_clean(read_table(write("t.json", json.dumps(frame.to_dict("records")))))


def test_a_workbook_gives_its_only_table_or_the_sheet_that_is_named():
    book = openpyxl.Workbook()
    book.active.append(["Read me: these figures are provisional."])
    rows = [["Title"], [], ["id", "name", "people", "km"], ["01", "Añasco", 1200, 1.5]]
    sheet = book.create_sheet("Areas")
    for row in [*rows, ["02", "Bury", 800, 22.25], ["NA", "Crewe", 50, 3]]:
        sheet.append(row)
    book.save("t.xlsx")
    assert_clean(read_table("t.xlsx"))
    book.copy_worksheet(sheet)
    book.save("t.xlsx")
    assert_clean(read_table("t.xlsx#areas"))
    with pytest.raises(InputError, match=r"t\.xlsx#Areas"):
        read_table("t.xlsx")


def test_a_number_that_reads_two_ways_is_asked_about(write):
    write("t.csv", "id;people\na;1,234\nb;7\n")
    with pytest.raises(InputError, match=r'row 2, column "people".*--decimal'):
        read_table("t.csv").numbers("people")
    assert read_table("t.csv", decimal=".").numbers("people")[0] == 1234
    assert read_table("t.csv", decimal=",").numbers("people")[0] == 1.234


def test_another_script_needs_its_encoding(write):
    write("t.csv", "id,n\nМосква,1\nКазань,2\n".encode("cp1251"))
    with pytest.raises(InputError, match="--encoding"):
        read_table("t.csv")
    assert read_table("t.csv", encoding="cp1251").text("id")[0] == "Москва"


BROKEN = {
    "empty": ("", "is empty"),
    "header alone": ("id,people\n", "no rows"),
    "extra cell": (CLEAN + "04,Bury, Lancs,10,2\n05,Ely,1,1\n", "row 5: 5 cells"),
    "open quote": (CLEAN.replace("Añasco", '"Añasco'), "row 2: a quote"),
    "two tables": (CLEAN + "\n" + CLEAN, "several tables"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-12], "cannot be read"),
    "cut parquet": (b"PAR1 and then nothing", "cannot be read"),
    "web page": ("<!DOCTYPE html><p>Not found", "not a table"),
    "zip of two": (zipped(a=CLEAN, b=CLEAN), "t.csv#a.csv"),
}


# The cases go by name: an archive's bytes hold the time, and all workers must collect equal ids.
@pytest.mark.parametrize("case", BROKEN)
def test_a_broken_file_is_refused_with_the_cause(write, case):
    content, message = BROKEN[case]
    with pytest.raises(InputError, match=message):
        read_table(write("t.csv", content))


def test_a_misspelled_file_or_column_gets_the_nearest_name():
    with pytest.raises(InputError, match=r'Did you mean "areas\.csv"'):
        read_table("area.csv")
    with pytest.raises(InputError, match='Did you mean "people"'):
        read_table("areas.csv").numbers("poeple")


def test_rows_keep_their_spreadsheet_numbers_deep_in_a_large_file(write):
    lines = [f"a{i},{i}" for i in range(30_000)]
    lines[100], lines[25_000] = "", "bad,12 or so"
    with pytest.raises(InputError, match='row 25004, column "n": "12 or so"'):
        read_table(write("t.csv", "Title\n\nid,n\n" + "\n".join(lines))).numbers("n")


def test_files_beyond_the_limits_are_refused(monkeypatch):
    monkeypatch.setattr(reader, "MOST_ROWS", 2)
    with pytest.raises(InputError, match="more than 2 rows"):
        read_table("areas.csv")
    monkeypatch.setitem(file.MOST_BYTES, "text", 10)
    with pytest.raises(InputError, match="the limit for a text file"):
        read_table("areas.csv")


@settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    values=st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=8),
    form=st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
)
def test_numbers_written_by_pandas_come_back_exactly(values, form):
    frame = pd.DataFrame({"id": [f"a{i}" for i in range(len(values))], "x": values, "y": 0.5})
    frame.to_csv("t.csv", sep=form[0], decimal=form[1], index=False)
    np.testing.assert_array_equal(read_table("t.csv").numbers("x"), values)


def test_a_last_name_with_an_abbreviation_is_not_a_footnote(write):
    table = read_table(write("t.csv", "name,open\nHall,yes\nMill,no\nMain St.,\nAll are free.\n"))

    assert table.text("name").tolist() == ["Hall", "Mill", "Main St."]


def test_names_over_pairs_of_number_and_percent_are_the_header(write):
    rows = ["Age", "", "Area,All,,Old,", ",number,%,number,%", "a,80,100,8,10", "b,50,100,10,20"]

    table = read_table(write("t.csv", "\n".join(rows)))

    assert table.text("Area").tolist() == ["a", "b"]
    assert table.numbers("Old").tolist() == [8, 10]


def test_a_cell_may_hold_a_whole_outline(write):
    outline = "POLYGON ((" + "-3.1 50.2, " * 20_000 + "))"

    table = read_table(write("t.csv", f'id,the_geom,n\na,"{outline}",5\nb,,7\n'))

    assert table.numbers("n").tolist() == [5, 7]


def test_an_unknown_binary_format_is_not_blamed_on_the_encoding(refusal):
    pd.DataFrame({"id": ["a"], "n": [1.5]}).to_feather("a.feather")

    assert "is not a table" in refusal("a.feather")


@pytest.mark.parametrize(
    "text",
    [
        '"name" "n"\r\n"1" "Bury, Lancs" 5\r\n"2" "Ely, Cambs" 7\r\n',
        '"n"\n"Bury" 5\n"Ely" 7\n',
        "n km\nBury 5 1\nEly 7 NA\n",
        '"name","n"\n"Bury",5,\n"Ely",7,\n',
        '"Clinics"\n"name","n"\n"Bury",5\n"Ely",7\n',
        "Clinics\nn\t2021\n5\t1\n7\t2\n",
    ],
)
def test_row_names_are_told_from_a_trailing_separator_and_a_title(write, text):
    assert read_table(write("t.txt", text)).numbers("n").tolist() == [5, 7]


def test_a_stray_comma_in_every_row_does_not_make_row_names(write):
    with pytest.raises(InputError, match="but the header in row 1 has 4"):
        read_table(write("t.csv", "id,a,b,n\nx,1,2,1,200\ny,3,4,2,500\n"))
