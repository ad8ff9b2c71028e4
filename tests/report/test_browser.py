"""The report in Chromium. The `visit` fixture fails a test on any request or console error."""

import json

import pytest

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
LINE = [
    ["id", "x", "y", "near", "far"],
    *([f"a{at}", at**2, at % 3, 2000 // (1 + at**2), 1 + at**2] for at in range(12)),
]


def number(text):
    return float(text.replace(",", "").replace("−", "-").split()[0].rstrip("%"))


def shown(value):
    """What a figure may be once it is rounded for the page."""
    return pytest.approx(value, abs=0.0501)


def table(page, selector):
    cells = "rows => rows.map(row => [...row.querySelectorAll('.number')].map(c => c.textContent))"
    return [list(map(number, row)) for row in page.eval_on_selector_all(selector, cells)]


def picture(page):
    return page.evaluate("document.querySelector('canvas').toDataURL()")


def markers(page):
    kinds = ("new", "kept", "closed")
    return [page.locator(f"#frame .marker.{kind}").count() for kind in kinds]


def place(page, selector):
    """Return the middle of a marker, once the map has been painted."""
    page.evaluate("new Promise(requestAnimationFrame)")
    box = page.locator(selector).first.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def plans(written):
    return [written.plan, written.plan["best_average"], written.plan["today"]]


def test_without_scripts_the_page_has_the_figures_of_the_json(region, visit):
    page = visit(region, java_script_enabled=False)
    assert page.locator("#answer p").all_text_contents() == region.plan["summary"]
    assert page.locator("#map").is_hidden()

    costs = region.plan["group_costs"]
    names = sorted(costs, key=costs.get, reverse=True)
    expected = [[plan["group_costs"][name] for plan in plans(region)] for name in names]
    expected.append([plan["overall"] for plan in plans(region)])
    assert table(page, "#dots tbody tr") == [shown([*row, row[0] - row[2]]) for row in expected]

    worst = region.plan["groups"][names[0]]
    trips = [worst[key] for key in ("mean", "median", "p90", "maximum")]
    row = [*trips, 100 * worst["within"], worst["gain"], worst["lose"]]
    assert table(page, "#trips tbody:first-of-type tr:first-child") == [shown(row)]

    rows = region.rows("centers.csv") + region.rows("closed.csv")
    people = [row[0] for row in table(page, "#centers tbody tr")]
    assert sorted(people) == sorted(float(row["people"]) for row in rows)
    record = page.inner_text("#record")
    assert region.plan["inputs"][0]["sha256"] in record
    assert "--move 2" in record
    assert "straight lines" in record


def test_the_controls_switch_plan_group_and_color(region, visit):
    page, today = visit(region), set(region.plan["today"]["centers"])
    pictures = set()
    for name, plan in zip(["Today", "Best average", "Fair"], plans(region)[::-1], strict=True):
        page.get_by_role("radio", name=name).check()
        centers = set(plan["centers"])
        assert markers(page) == [len(centers - today), len(centers & today), len(today - centers)]
        assert number(page.inner_text("#reading b")) == shown(plan["overall"])
        pictures.add(picture(page))

    page.get_by_label("Group", exact=True).select_option(label="town")
    assert number(page.inner_text("#reading b")) == shown(region.plan["group_costs"]["town"])
    pictures.add(picture(page))
    page.get_by_label("Color by").select_option(label="Change from Today")
    assert "change in trip" in page.inner_text("#legend")
    pictures.add(picture(page))
    assert len(pictures) == 5

    page.get_by_role("radio", name="Today").check()
    assert "Only in Fair" in page.inner_text("#legend")


def test_the_map_pans_zooms_and_gives_details(region, visit):
    page = visit(region)
    # Cut at the 180th meridian, the region would be as wide as the world.
    scale = number(page.text_content(".scale-bar text"))
    assert scale <= 50

    x, y = home = place(page, "#frame .marker.new")
    page.mouse.move(x, y)
    new = [row for row in region.rows("centers.csv") if row["status"] == "new"]
    details = [f"({row['site_id']})\nNew center\nServes {int(row['people']):,}" for row in new]
    assert page.inner_text("#tooltip").endswith(tuple(details))

    page.mouse.dblclick(x, y)
    page.mouse.down()
    page.mouse.move(x + 30, y + 20)
    page.mouse.up()
    place(page, "#frame")
    page.mouse.move(x + 31, y + 20)
    assert page.inner_text("#tooltip").endswith(tuple(details))
    assert number(page.text_content(".scale-bar text")) < scale
    page.get_by_label("Show the whole map").click()
    assert place(page, "#frame .marker.new") == pytest.approx(home)


def test_the_keyboard_works_the_map_and_the_curves(region, visit):
    page = visit(region)
    readings = page.locator(".panels figure").last.locator("b")
    within = [100 * plan["everyone"]["within"] for plan in plans(region)]
    assert list(map(number, readings.all_text_contents())) == shown(within)

    page.get_by_role("radio", name="Fair").press("ArrowRight")
    assert page.get_by_role("radio", name="Best average").is_checked()
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert "Serves" in page.inner_text("#tooltip")
    before = picture(page)
    page.keyboard.press("+")
    place(page, "#frame")
    assert picture(page) != before

    page.locator("#slider").press("End")
    assert readings.all_text_contents() == ["100%"] * 3


def test_users_text_stays_text(region, visit, hostile):
    page = visit(region)
    page.get_by_label("Group", exact=True).select_option(label=hostile)
    assert hostile in page.inner_text("#reading")
    assert hostile in page.locator(".panels h3").all_text_contents()
    assert hostile in page.inner_text("#centers")
    page.get_by_role("radio", name="Today").check()
    assert hostile[:30] in page.text_content("#frame svg")
    assert page.locator("img").count() == 0
    assert page.evaluate("window.hacked") is None


def test_a_phone_needs_no_sideways_scroll_and_paper_no_controls(region, visit):
    page = visit(region, **PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.locator("#frame").scroll_into_view_if_needed()
    page.touchscreen.tap(*place(page, "#frame .marker.new"))
    assert "New center" in page.inner_text("#tooltip")
    page.emulate_media(media="print")
    assert page.locator("#controls").is_hidden()
    assert page.locator("#frame canvas").is_visible()
    assert page.pdf().startswith(b"%PDF")


def test_a_sweep_draws_each_group_against_k(write, visit, hostile):
    header = [*LINE[0][:-1], hostile]
    flags = f"sweep line.csv --coords x,y --groups near --groups '{header[-1]}' -k 1..4 --target 9"
    written = write(flags, line=[header, *LINE[1:]])
    page, steps = visit(written), written.plan["sweep"]
    curves = page.eval_on_selector("#sweep .chart", "chart => chart.data.map(trace => trace.y)")
    assert [step["group_costs"]["near"] for step in steps] in curves
    assert curves[-1] == pytest.approx([step["overall"] for step in steps])
    objectives = [row[1] for row in table(page, "#sweep tbody tr")]
    assert objectives == shown([step["objective"] for step in steps])

    page.hover("#sweep .chart")
    assert hostile in page.text_content("#sweep .hoverlayer .legend")
    page.get_by_role("combobox", name="Plan").select_option(label="k = 2")
    assert markers(page) == [2, 0, 0]


def test_a_tradeoff_draws_each_plan(write, visit):
    written = write("tradeoff line.csv --coords x,y --groups near,far -k 1", line=LINE)
    x, y = visit(written).eval_on_selector("#tradeoff .chart", "c => [c.data[0].x, c.data[0].y]")
    assert len(x) > 1
    assert x == [plan["overall"] for plan in written.plan["tradeoff"]]
    assert y == [plan["objective"] for plan in written.plan["tradeoff"]]


def test_the_map_opens_on_the_mainland_and_can_show_a_far_island(write, visit):
    rows = [
        ["id", "x", "y"],
        *([f"a{at}", at % 10, at // 10] for at in range(100)),
        ["isle", 90, 0],
    ]
    page = visit(write("evaluate areas.csv --coords x,y --centers a55,isle", areas=rows))
    assert page.locator("#frame .label").all_text_contents() == ["a55"]
    assert page.locator("#locator").is_visible()
    page.get_by_label("Show the whole map").click()
    page.locator("#locator").wait_for(state="hidden")
    assert page.locator("#frame .label").all_text_contents() == ["a55", "isle"]


def test_polygons_are_filled_and_answer_the_pointer(write, visit, tmp_path):
    def square(at):
        ring = [[at, 0], [at + 1, 0], [at + 1, 1], [at, 1], [at, 0]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"id": f"a{at}"}, "geometry": geometry}

    layer = {"type": "FeatureCollection", "features": [square(at) for at in range(3)]}
    (tmp_path / "areas.geojson").write_text(json.dumps(layer))
    page = visit(write("evaluate areas.geojson --centers a0"))
    page.hover("#frame")
    assert page.inner_text("#tooltip") == "a1\neveryone: 1\nPlan 1: 111.2 km to a0"
    filled = picture(page)
    page.get_by_label("Fill the areas").uncheck()
    assert picture(page) != filled


@pytest.mark.parametrize("located", [False, True])
def test_with_a_matrix_the_map_shows_what_has_coordinates(write, visit, located):
    tables = {
        "areas": [["id", "people"], ["a", 3], ["b", 4], ["c", 2], ["lost", 7]],
        "times": [["id", "Mill", "Farm"], ["a", 1, 5], ["b", "", 2], ["c", 3, 3], ["lost", "", ""]],
        "sites": [["id", "lat", "lon"], ["Mill", 50, -4], ["Farm", 50.2, -3.7]],
    }
    line = "evaluate areas.csv --matrix times.csv --population people --unreachable drop"
    line += " --centers Farm --centers Mill" + " --sites sites.csv" * located
    page = visit(write(line, **tables))
    assert markers(page) == [located, 0, 0]
    assert page.locator("#map").count() == located
    assert page.locator("#dots td.number").all_text_contents() == ["3.22", "no route", "–"]
    assert page.locator(".panels b").count() == 2
    assert "lost" in page.inner_text("#excluded")


def test_an_alternative_names_the_site_it_does_without_and_the_one_it_opens(write, visit):
    rows = [["id", "name", "x", "y"], *([f"a{at}", f"Town {at}", at, 0] for at in range(4))]
    written = write("solve towns.csv --coords x,y -k 1 --alternatives 1", towns=rows)
    [fair], [other] = written.plan["centers"], written.plan["alternatives"][0]["centers"]

    cells = visit(written, java_script_enabled=False).locator("#alternatives tbody td")

    assert cells.all_text_contents()[-2:] == [f"Town {id_[1]} ({id_})" for id_ in (fair, other)]


def test_the_bound_of_an_optimal_plan_reads_as_its_objective(write, visit):
    rows = [["id", "x", "y"], ["a", 0, 0], ["b", 25.38, 0]]
    written = write("sweep two.csv --coords x,y -k 1 --method exact", two=rows)

    [[_, objective, _, bound]] = table(visit(written, java_script_enabled=False), "#sweep tbody tr")

    assert objective == bound == 12.7


def test_on_paper_the_map_shares_the_first_page_with_the_answer(region, visit):
    letter = {"width": 710, "height": 950}  # less the margins, in pixels
    page = visit(region, viewport=letter)

    page.emulate_media(media="print")

    box = page.locator("#map").bounding_box()
    assert box["y"] + box["height"] <= letter["height"]


def test_curves_in_a_row_are_level_however_their_captions_wrap(region, visit):
    boxes = [chart.bounding_box() for chart in visit(region).locator(".panels .chart").all()]

    assert len(boxes) == 3
    assert len({box["y"] for box in boxes}) == 1
