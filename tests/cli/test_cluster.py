import json

import pandas as pd
import pytest

from faircenters.cli import main

PEOPLE = "id,age,pay,sex,n\n01,20,0,f,1\n02,20,0,f,1\n03,20,0,f,1\n04,30,0,m,1\n05,90,0,f,0\n"


@pytest.fixture
def cluster(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(flags, text=PEOPLE):
        (tmp_path / "people.csv").write_text(text)
        with pytest.raises(SystemExit) as stop:
            main(["cluster", "people.csv", *flags.split()])
        return stop.value.code, *capsys.readouterr()

    return run


def test_json_holds_the_fair_and_the_plain_costs(cluster):
    status, out, _ = cluster("--features age,pay --group-by sex --population n -k 1 --json")
    answer = json.loads(out)
    assert status == 0
    assert answer["centers"] == [pytest.approx({"age": 25, "pay": 0})]
    assert answer["group_costs"] == pytest.approx({"f": 5, "m": 5})
    assert answer["k_means"]["group_costs"] == pytest.approx({"f": 2.5, "m": 7.5})


def test_the_table_shows_the_gain_and_its_price(cluster):
    _, out, _ = cluster("--features age --group-by sex --where n=1 -k 1")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert "Worst group 7.500 5.000 -33.3%" in lines
    assert "Everyone 4.330 5.000 +15.5%" in lines


def test_labels_keep_their_ids_and_centers_return_to_the_files_units(cluster):
    cluster("--features age,pay --group-by sex -k 3 --standardize --out result")
    labels = pd.read_csv("result/labels.csv", dtype={"id": str})
    centers = pd.read_csv("result/centers.csv", index_col="cluster")
    assert labels["id"].tolist() == ["01", "02", "03", "04", "05"]
    assert labels["row"].tolist() == [2, 3, 4, 5, 6]
    assert centers["age"][labels["cluster"]].tolist() == pytest.approx([20, 20, 20, 30, 90])


def test_standardized_costs_are_in_standard_deviations(cluster):
    _, out, _ = cluster("--features age -k 1 --standardize --json")
    assert json.loads(out)["overall"] == pytest.approx(1)


def test_head_counts_make_groups_that_overlap(cluster):
    _, out, _ = cluster("--features x --groups a,b -k 1 --json", "x,a,b\n0,9,0\n2,0,1\n2,0,1\n")
    assert json.loads(out)["group_costs"] == pytest.approx({"a": 1, "b": 1})


@pytest.mark.parametrize(
    ("flags", "text", "warning"),
    [
        ("--features age -k 4", PEOPLE, "3 are used"),
        ("--features age,n -k 2", PEOPLE.replace("90", "9000"), "Add --standardize"),
        ("--features age --group-by sex -k 2", PEOPLE.replace("m", "F"), '"F", "f"'),
    ],
)
def test_doubtful_input_gets_a_warning(cluster, flags, text, warning):
    status, _, errors = cluster(flags, text)
    assert status == 0
    assert warning in errors


@pytest.mark.parametrize(
    ("flags", "text", "message"),
    [
        ("--features agee -k 2", PEOPLE, 'Did you mean "age"'),
        ("--features age -k 9", PEOPLE, "only 5 rows"),
        ("--features age -k 2", PEOPLE.replace("30", "old"), 'row 5, column "age"'),
        ("--features age --group-by sex -k 2", PEOPLE.replace("m", ""), 'row 5, column "sex"'),
        ("--features age --groups pay -k 2", PEOPLE, "is 0 in every row"),
        ("--features age -k 2 -q 1", PEOPLE, "q must be at least"),
        ("--features age -k 2 --out people.csv", PEOPLE, "is an input"),
    ],
)
def test_bad_input_is_refused_with_its_place(cluster, flags, text, message):
    status, out, errors = cluster(flags, text)
    assert (status, out) == (2, "")
    assert message in errors
