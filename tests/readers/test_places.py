import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyogrio
import pyproj
import pytest
import shapely

import faircenters as fc


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("id,Longitude,Latitude\na,-84.1,33.9\n", {}),
        ("id,lat,lng\na,33.9,-84.1\n", {}),
        ("id,INTPTLAT20,INTPTLON20\na,+33.9,-084.1\n", {}),
        ("id;centroid_lat;centroid_lon\na;33,900;-84,100\n", {}),
        ('id,"Lat, Lon"\na,"33.9, -84.1"\n', {}),
        ('id,"Lon, Lat"\na,"-84.1, 33.9"\n', {}),
        ("id,lat,lon\na,33.9,-84.1\n", {"coords": "lat,lon", "crs": "EPSG:4326"}),
        ("id,n,e\na,33.9,-84.1\n", {"lat": "n", "lon": "e"}),
    ],
)
def test_degrees_are_found_by_name(study, write, content, options):
    found = study(write("a.csv", content), **options)
    assert found.client_points.tolist() == [[33.9, -84.1]]
    assert found.places.clients.tolist() == [[-84.1, 33.9]]
    assert (found.metric, found.unit) == ("haversine", "km")


def test_a_degree_of_latitude_is_111_km(study, write):
    problem = study(write("a.csv", "id,lat,lon\na,50,3\nb,51,3\n")).problem(1)
    assert fc.evaluate(problem, [0]).distances[1] == pytest.approx(111.195, abs=1e-3)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("id,lat,lon\na,-112.1,33.4\n", {}, 'pass --lat "lon" --lon "lat"'),
        ("id,lat,lon\na,50,-3\nb,0,0\n", {}, 'row 3, column "lon"'),
        ("id,lat,lon\na,50,-3\nb,,-3\n", {}, "--missing drop"),
        ("id,lat,lon\na,50,-3\nb,50°6'N,-3\n", {}, "decimal degrees"),
        ("id,lat,lon\na,-3.1,50.1\nb,-3.2,50.2\n", {"sites": "sites.csv"}, "swapped"),
        ("id,lat,lon\na,50,-3\n", {"unit": "min"}, "are in km"),
        ("id,x,y\na,290000,92000\n", {}, "--unit"),
        ("id,x,y\na,290000,92000\n", {"unit": "m", "sites": "sites.csv"}, "different kinds"),
        ("id,x,y\na,290000,92000\n", {"crs": "EPSG:0"}, "no coordinate system"),
        ("id,n\na,1\n", {}, "has no coordinates"),
    ],
)
def test_doubtful_coordinates_are_refused(refusal, write, content, options, message):
    assert message in refusal(write("a.csv", content), **options)


def test_planar_coordinates_stay_planar_or_become_degrees_with_a_crs(study, write):
    write("a.csv", "id,Easting,Northing\na,292000,92500\nb,292300,92900\n")
    planar = study("a.csv", unit="m")
    assert fc.evaluate(planar.problem(1), [0]).distances[1] == 500
    assert study("a.csv", coords="Easting,Northing").unit is None
    exeter = study("a.csv", crs="EPSG:27700")
    assert exeter.client_points[0] == pytest.approx([50.722, -3.531], abs=2e-3)
    assert fc.evaluate(exeter.problem(1), [0]).distances[1] == pytest.approx(0.5, rel=0.01)


def test_bad_coordinates_do_not_stop_a_plan_from_a_matrix(study, write):
    write("a.csv", "id,lat,lon\na,500,1\nb,50,1\n")
    found = study("a.csv", matrix=write("m.csv", "id,s,t\na,1,2\nb,3,4\n"))
    assert found.places is None
    assert "not on the map" in str(found.warnings)


HORSESHOE = shapely.box(-3.6, 50.6, -3.3, 50.9) - shapely.box(-3.55, 50.65, -3.3, 50.85)
SHAPES = [HORSESHOE, shapely.box(-3.2, 50.6, -3.1, 50.7)]


def write_map(name, crs, shapes=SHAPES, **options):
    convert = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    moved = shapely.transform(shapes, lambda xy: np.column_stack(convert(*xy.T)))
    table = pa.table({"code": ["01", "02"], "residents": [5, 7], "geom": shapely.to_wkb(moved)})
    pyogrio.write_arrow(
        table, name, geometry_name="geom", geometry_type="Polygon", crs=crs, **options
    )
    return name


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:27700", "EPSG:3857"])
@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp"])
def test_polygons_in_any_system_become_points_inside_them(study, name, crs):
    found = study(write_map(name, crs), population="residents")
    assert (found.client_ids, found.population.tolist()) == (("01", "02"), [5, 7])
    assert shapely.contains_xy(SHAPES, *found.places.clients.T).all()
    assert found.client_points[1] == pytest.approx([50.65, -3.15], abs=1e-3)
    assert shapely.Polygon(found.places.polygons[0][0]).area == pytest.approx(HORSESHOE.area)


def test_a_map_file_that_leaves_something_open_is_asked_about(study, refusal):
    write_map("a.shp", "EPSG:27700")
    Path("a.prj").unlink()
    assert "--crs" in refusal("a.shp")
    assert study("a.shp", crs="EPSG:27700").metric == "haversine"
    Path("a.dbf").unlink()
    assert "needs a.dbf" in refusal("a.shp")
    for layer in ("wards", "tracts"):
        write_map("a.gpkg", "EPSG:4326", layer=layer)
    assert "a.gpkg#wards" in refusal("a.gpkg")
    assert study("a.gpkg#tracts").client_ids == ("01", "02")


def test_a_feature_without_a_shape_is_dropped_only_by_a_flag(study, refusal):
    write_map("a.geojson", "EPSG:4326", [SHAPES[0], None])
    assert "feature 2" in refusal("a.geojson")
    assert study("a.geojson", missing="drop").client_ids == ("01",)


def test_supplied_points_are_preferred_and_the_outlines_kept(study, write):
    geometry = json.loads(shapely.to_geojson(SHAPES[1]))
    properties = {"GEOID20": "7", "INTPTLAT20": "+50.61", "INTPTLON20": "-003.11"}
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    found = study(write("a.json", json.dumps({"type": "FeatureCollection", "features": [feature]})))
    assert found.client_points.tolist() == [[50.61, -3.11]]
    assert len(found.places.polygons[0][0]) == 5


def test_a_malformed_feature_is_not_passed_over(refusal):
    path = Path(write_map("a.geojson", "EPSG:4326"))
    path.write_text(path.read_text().replace('"Feature"', '"feature"', 1))
    assert "only 1 of its 2 features" in refusal("a.geojson")


def write_attributes(name, **columns):
    cells = pa.table({**columns, "geometry": shapely.to_wkb(shapely.points([[-3, 50], [-3, 51]]))})
    pyogrio.write_arrow(
        cells, name, geometry_name="geometry", geometry_type="Point", crs="EPSG:4326"
    )
    return name


def test_a_long_name_finds_a_shapefiles_column_only_if_no_other_was_cut_alike(study, refusal):
    one = write_attributes("one.shp", population=[5, 6], site_state=["open", "shut"])
    two = write_attributes("two.shp", population=[5, 6], populati_1=[1, 2])
    uncut = write_attributes("one.gpkg", population=[5, 6])

    found = study(one, population="population_total", existing="site_state=shut")

    assert (found.population.tolist(), found.existing.tolist()) == ([5, 6], [1])
    assert 'any of "population", "populati_1"' in refusal(two, groups="population_old")
    assert 'no column "population_old"' in refusal(uncut, groups="population_old")


def test_features_keep_ids_that_are_integers(study, write):
    point = {"type": "Point", "coordinates": [-3, 50]}
    features = [
        {"type": "Feature", "id": n, "properties": {}, "geometry": point} for n in (4013, 4001)
    ]
    areas = write("a.json", json.dumps({"type": "FeatureCollection", "features": features}))

    found = study(areas, matrix=write("m.csv", "id,Hall\n4001,5\n4013,7\n"))

    assert found.matrix.tolist() == [[7], [5]]
    assert study(areas, id="fid").client_ids == ("4013", "4001")


def test_grid_columns_are_read_by_their_names_and_placeholders_doubted(study, write):
    areas = write("a.csv", "id,Easting,Northing\na,290000,92000\nb,291000,93000\nc,0,0\n")

    exeter = study(areas, coords="Northing,Easting", crs="EPSG:27700")
    planar = study(areas, crs="EPSG:27700", metric="manhattan")

    assert exeter.client_points[0] == pytest.approx([50.717, -3.56], abs=0.01)
    assert planar.client_points[0].tolist() == [290000, 92000]
    assert 'may stand for none: 1 client ("c"' in planar.warnings[0]


def test_degrees_that_are_measured_as_planar_get_a_warning(study):
    assert any("leave out --coords" in text for text in study(coords="lat,lon").warnings)


def places(points):
    return "id,lat,lon\n" + "".join(f"p{i},{lat},{lon}\n" for i, (lat, lon) in enumerate(points))


@pytest.mark.parametrize("home", [(50.2, -3.2), (33.7, -84.4), (12.0, 8.5)])
def test_one_row_with_swapped_degrees_is_pointed_out(study, write, home):
    points = home + np.random.default_rng(0).normal(0, 0.2, (12, 2))
    points[4] = points[4, ::-1].copy()

    (warning,) = study(write("a.csv", places(points))).warnings

    assert warning.startswith('a.csv, row 6, column "lat": latitude and longitude look swapped')
    assert '1 client ("p4"' in warning


@pytest.mark.parametrize(
    "points",
    [
        [(33.7, -84.4), (40.7, -74.0), (41.9, -87.6), (61.2, -149.9), (21.3, -157.8), (13, 145)],
        [(48.9, 2.3), (45.8, 4.8), (43.3, 5.4), (44.8, -0.6), (-12.8, 45.2), (-20.9, 55.5)],
        np.random.default_rng(0).uniform((4, 3), (14, 14), (200, 2)),
    ],
    ids=["Alaska, Hawaii and Guam", "Mayotte and Réunion", "Nigeria"],
)
def test_remote_places_are_not_taken_for_swapped(study, write, points):
    assert not study(write("a.csv", places(points))).warnings


def test_a_failed_geocode_is_found_beside_a_place_on_the_meridian(refusal, write):
    london = [(51.5, east / 100) for east in range(-20, 20)]

    assert "row 42" in refusal(write("a.csv", places([*london, (0, 0)])))


def test_a_failed_geocode_is_found_in_a_map_file(refusal, write):
    points = ({"type": "Point", "coordinates": xy} for xy in ([-3, 50], [0, 0], [-3, 51]))
    features = [{"type": "Feature", "properties": {}, "geometry": point} for point in points]
    write("a.geojson", json.dumps({"type": "FeatureCollection", "features": features}))

    assert '2, column "geometry": 0, 0 is not a known position' in refusal("a.geojson")
