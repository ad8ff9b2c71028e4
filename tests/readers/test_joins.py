import hashlib
import json
from pathlib import Path

import pytest

from faircenters.readers import Sources


def test_a_join_finds_its_id_column_by_the_values_and_says_so(study, write):
    write("j.csv", "rank,area,poor\n1,NA,3\n2,01,10\n3,02,20\n4,99,7\n")
    found = study(join="j.csv", groups="poor")
    assert found.groups["poor"].tolist() == [10, 20, 3]
    assert 'Matched "area" of j.csv with "id" of areas.csv.' in found.notes


def test_an_unmatched_client_stops_the_run_with_the_people_affected(study, refusal, write):
    options = {"join": write("j.csv", "id,poor\n02,20\nNA,3\n"), "population": "people"}
    assert '1 client ("01"; 1,200 in "population")' in refusal(**options)
    found = study(**options, groups="poor", drop_unmatched=True)
    assert found.client_ids == ("02", "NA")
    assert found.excluded[0].ids == ("01",)
    assert "Left out 1 client" in found.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,x\n1,1\n2,2\nNA,3\n", "--pad-ids"),
        ("id,x\n01,1\n02,2\nna,3\n", "only in spelling"),
        ("id,x\n01,1\n02,2\nNA,3\n02,4\n", "02 is also the id of row 3"),
        ("id,x\n1.31511E+14,1\n1.31512E+14,2\n", "a spreadsheet has rounded"),
        ("id,x\nq,1\nr,2\n", 'It has "q", "r", and areas.csv has "01"'),
    ],
)
def test_ids_that_do_not_match_are_explained(refusal, write, content, message):
    assert message in refusal(join=write("j.csv", content))


def test_row_numbers_never_join_two_files(refusal, write):
    write("a.csv", "OBJECTID,name,lat,lon\n1,Ash,50,1\n2,Elm,51,1\n")
    assert "No id" in refusal("a.csv", join=write("j.csv", "OBJECTID,x\n1,5\n2,6\n"))


def test_repeated_client_ids_are_refused(refusal, write):
    write("a.csv", "id,lat,lon\na,50,1\nb,51,1\na,52,1\n")
    assert 'row 4, column "id": "a" is also the id of row 2' in refusal("a.csv")


def test_where_on_a_joined_table_picks_its_rows_and_so_the_clients(study, write):
    write("j.csv", "id,year,poor\n01,2011,1\n02,2011,2\nNA,2011,3\n01,2021,4\nNA,2021,6\n")
    found = study(join="j.csv", where="year=2021", groups="poor")
    assert found.client_ids == ("01", "NA")
    assert found.groups["poor"].tolist() == [4, 6]
    assert not found.excluded


def test_one_join_may_supply_the_ids_for_another_in_either_order(study, write):
    write("names.csv", "id,name\n01,Ash\n02,Elm\nNA,Oak\n")
    write("poor.csv", "name,poor\nOak,3\nElm,2\nAsh,1\n")
    found = study(join=["poor.csv", "names.csv"], groups="poor")
    assert found.groups["poor"].tolist() == [1, 2, 3]


def test_one_row_of_a_joined_table_may_serve_many_clients(study, write):
    write("a.csv", "id,county_code,lat,lon\na,K1,50,1\nb,K2,51,1\nc,K1,52,1\nd,K1,53,1\n")
    found = study("a.csv", join=write("j.csv", "code,kind\nK1,town\nK2,farm\n"), group_by="kind")
    assert found.groups["town"].tolist() == [1, 0, 1, 1]


def test_a_join_may_belong_to_the_sites(study, write):
    write("rent.csv", "building,rent\nMill - East,3\nHall,9\n")
    write("m.csv", "id,Hall,Mill - East\n01,1,2\n02,1,2\nNA,1,2\n")
    for options in ({"sites": "sites.csv"}, {"matrix": "m.csv"}):
        found = study(**options, join="rent.csv", opening_cost="rent")
        assert found.opening_costs.tolist() == [9, 3]


def test_header_row_settles_a_file_whose_header_is_not_found(study, write):
    write("j.csv", "batch,7\nid,poor\n01,1\n02,2\nNA,3\n")
    found = study(join="j.csv", groups="poor", header_row="j.csv=2")
    assert found.groups["poor"].tolist() == [1, 2, 3]


def test_a_study_records_how_to_read_it_again(study):
    found = study(Path("areas.csv"), sites="sites.csv", groups="old")
    digest = hashlib.sha256(Path("sites.csv").read_bytes()).hexdigest()
    assert found.files[1] == ("sites", "sites.csv", digest)
    assert Sources.from_json(json.loads(json.dumps(found.sources.to_json()))) == found.sources


SHARED_IDS = {
    "the same places": {"sites": "areas.csv"},
    "some of the places": {"sites": "some.csv"},
    "a wide matrix": {"matrix": "m.csv"},
    "a square matrix": {"matrix": "square.csv"},
    "no table of sites": {},
}


@pytest.mark.parametrize("case", SHARED_IDS)
@pytest.mark.parametrize("groups", ["old", "poor"])
def test_a_join_goes_to_the_sides_whose_flags_name_its_columns(study, write, case, groups):
    write("some.csv", "id,lat,lon\n01,50.1,-3.1\n02,50.2,-3.2\n")
    write("m.csv", "id,01,02\n01,1,2\n02,3,4\nNA,5,6\n")
    write("square.csv", "id,01,02,NA\n01,0,2,3\n02,2,0,4\nNA,3,4,0\n")
    write("j.csv", "id,rent,stay,poor\nNA,5,no,1\n02,3,yes,2\n01,9,no,3\n")

    found = study(
        **SHARED_IDS[case], join="j.csv", groups=groups, opening_cost="rent", keep="stay=yes"
    )

    assert found.opening_costs[:2].tolist() == [9, 3]
    assert found.kept.tolist() == [1]
    assert list(found.groups) == [groups]


def test_a_join_for_the_sites_leaves_clients_with_the_same_ids_alone(study, write):
    write("j.csv", "id,rent,year\n01,9,2020\n02,3,2021\nNA,5,2021\n")

    found = study(sites="areas.csv", join="j.csv", opening_cost="rent", where="year=2021")

    assert (found.client_ids, found.site_ids) == (("01", "02", "NA"), ("02", "NA"))


def test_a_join_for_the_sites_still_gives_the_clients_their_coordinates(study, write):
    write("a.csv", "id\n01\n02\nNA\n")

    found = study("a.csv", sites=write("s.csv", "id\n02\n"), join="areas.csv", opening_cost="old")

    assert (len(found.client_points), found.opening_costs.tolist()) == (3, [80])
