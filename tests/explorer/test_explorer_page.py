"""The explorer in real Chromium, on simulated hauls that lie on both sides of 180°."""

import http.client
import json
import socket
from base64 import b64encode
from threading import Thread
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
import shapely
from browser import CHROMIUM, LAPTOP, PHONE, Visit, chromium, explorer
from small_study import HAULS, MODE, NETWORK, PROJECTION, STOCK, write_study

import refugia
from refugia.explorer.answers import Desk
from refugia.explorer.server import _Server, listen
from refugia.explorer.session import Session

pytest.importorskip("nicegui", reason="the extra `explorer` is not installed")
OTHER = "<img src=x onerror=alert(1)>"
BOX = [(179, 51.2), (181, 51.2), (181, 51.8), (179, 51.8)]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    text = f'title = "{OTHER}"\n' + HAULS + NETWORK + STOCK + MODE + PROJECTION
    text += '[networks.old]\nmethod = "polygons"\nfile = "old.geojson"\ntargets = ["cod"]\n'
    path = write_study(tmp_path_factory.mktemp("explored"), text)
    path.with_name("old.geojson").write_text(shapely.to_geojson(shapely.box(-179, 51, -178, 52)))
    rng = np.random.default_rng(1)
    east = rng.uniform(177, 183, 400)
    columns = {"year": 2000 + np.arange(400) % 4, "longitude": (east + 180) % 360 - 180}
    columns |= {"latitude": rng.uniform(51, 52, 400), "depth": rng.uniform(50, 500, 400)}
    columns |= {"cod": rng.lognormal(3 - abs(east - 180)), OTHER: rng.lognormal(size=400)}
    columns |= {"gear": rng.choice(["pot", "trawl"], 400), "month": rng.integers(1, 13, 400)}
    pd.DataFrame(columns).to_csv(path.parent / "hauls.csv", index=False)
    return path


@pytest.fixture(scope="module")
def address(study):
    with explorer(study) as served:
        yield served


@pytest.fixture(scope="module")
def session(study):
    return Session(refugia.load_study(study))


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright", reason="playwright is not installed")
    if CHROMIUM is None:
        pytest.skip("there is no Chromium on this machine")
    with chromium() as started:
        yield started


@pytest.fixture
def seen(browser, address, study, request):
    """A visit with no saved design, which must end with no error and no outside request."""
    study.with_name("study.designs.json").unlink(missing_ok=True)
    with browser.new_page(**getattr(request, "param", {"viewport": LAPTOP})) as page:
        yield (seen := Visit(page, address))
        assert page.locator("img").count() == 0
    assert seen.errors == []
    asked = {urlsplit(url).netloc for url in seen.requests if url[:4] not in ("data", "blob")}
    assert asked == {urlsplit(address).netloc}


def current(seen, session):
    seen.saved()
    return session.load_saved()["current"]


def assert_the_library_gives_the_pages_numbers(seen, session):
    design = current(seen, session)
    rows = session.score(design)["rows"] + session.project(design)["rows"]
    assert seen.values() == pytest.approx({row["key"]: row["value"] for row in rows})
    assert seen.rows() == {row["label"]: [row["text"]] for row in rows}
    return design


def run_of_downloads(seen, folder):
    seen.download("GeoJSON", folder)
    return refugia.run_study(seen.download("Study file", folder)).summary


@pytest.mark.slow
def test_draw_edit_undo_reload_and_download(seen, session, study):
    seen.draw(BOX)
    design = assert_the_library_gives_the_pages_numbers(seen, session)
    ((ring,),) = design["polygons"]
    assert np.array(ring) == pytest.approx(np.array(BOX), abs=0.03)  # to the nearest pixel
    hauls, drawn = pd.read_csv(study.parent / "hauls.csv").query("year >= 2002"), seen.values()
    (west, south), _, (east, north), _ = ring
    inside = (hauls["longitude"] % 360).between(west, east) & hauls["latitude"].between(
        south, north
    )
    assert drawn["share.cod"] == pytest.approx(hauls["cod"][inside].sum() / hauls["cod"].sum())
    network = run_of_downloads(seen, study.parent)["networks"]["design"]
    assert network["area_km2"] == pytest.approx(drawn["area"], rel=1e-3)
    (refuge,) = json.loads((study.parent / "design.geojson").read_text())["features"]
    assert len(refuge["geometry"]["coordinates"]) == 2  # one refuge, cut at 180°
    seen.enter(name=OTHER)
    seen.press("Pin this design")

    seen.drag(BOX[2], (182, 51.8))
    edited = seen.values()
    assert edited["area"] / drawn["area"] == pytest.approx(1.25, abs=0.03)
    seen.press("Undo")
    assert seen.values() == drawn
    seen.page.keyboard.press("Control+Shift+Z")
    assert seen.values() == edited
    seen.press("Pin this design")
    pins = seen.rows("pins")
    assert {label: pins[label][1:] for label in seen.rows()} == seen.rows()
    assert pins["Area closed (km²)"][0].startswith(f"{drawn['area']:,.0f}")

    seen.enter(movement=0.5)  # it is nature's, so the pins follow
    edited, pins = seen.values(), seen.rows("pins")
    assert {label: pins[label][1:] for label in seen.rows()} == seen.rows()

    seen.saved()
    seen.page.reload()
    assert (seen.values(), seen.rows("pins")) == (edited, pins)
    seen.press(f"Open {OTHER}")
    seen.drag((180, 51.5), (178.5, 51.5))
    assert current(seen, session)["polygons"][0][0][0][0] == pytest.approx(177.5, abs=0.05)
    seen.page.keyboard.press("Delete")
    seen.page.get_by_text("Draw a polygon on the map").wait_for()
    assert seen.values() == {}
    assert seen.page.get_by_role("button", name="GeoJSON").is_disabled()

    with seen.change():
        seen.page.locator("#upload").set_input_files(study.parent / "design.geojson")
    assert seen.values()["area"] == pytest.approx(drawn["area"], rel=1e-3)
    for part in ("#numbers", "#pins"):
        assert "SIMULATED HAULS" in seen.page.locator(part).text_content()
    assert seen.page.evaluate("document.documentElement.scrollWidth") <= 1366
    seen.page.set_viewport_size(PHONE)
    assert seen.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@pytest.mark.slow
def test_controls_typed_corners_and_rules(seen, session, study):
    typed = {"diameter_km": 35, "harvest_rate": 0.07, "movement": 0.2, "min_depth_m": 150}
    seen.enter(**typed)
    assert assert_the_library_gives_the_pages_numbers(seen, session).items() >= typed.items()
    results, shown = run_of_downloads(seen, study.parent), seen.values()
    network = results["networks"]["design"]
    assert (network["diameter_km"], results["projection"]["movement"]) == (35, pytest.approx(0.2))
    assert shown["area"] == pytest.approx(network["area_km2"])
    assert shown["share.cod"] == pytest.approx(network["held_out_share"]["cod"]["estimate"])
    unclosed, _, closed, _ = (each["final_biomass"]["median"] for each in results["projections"])
    assert [shown["biomass_open"], shown["biomass_closed"]] == pytest.approx([unclosed, closed])
    with seen.change():
        seen.press("Edit as polygons")
    assert seen.values()["share.cod"] == pytest.approx(shown["share.cod"])

    seen.press("Clear all")
    seen.press("Type corners…")
    seen.enter(corners="north of here")
    seen.press("Use these corners")
    seen.page.locator("#typing-error:not(:empty)").wait_for()
    seen.enter(corners="51 N, 179 30 E\n51 N, 179 30 W\n52 N, 179 30 W")
    with seen.change():
        seen.press("Use these corners")
    for part, label in (("Gears: all", "pot"), ("Months: all year", "May")):
        seen.page.get_by_text(part).click()
        seen.page.get_by_label(label, exact=True).check()
    design = assert_the_library_gives_the_pages_numbers(seen, session)
    triangle = shapely.Polygon([(179.5, 51), (180.5, 51), (180.5, 52)])
    assert shapely.Polygon(design["polygons"][0][0]).equals(triangle)
    assert (design["gears"], design["months"]) == (["pot"], [5])
    seen.page.locator("#kind").select_option("existing")
    assert assert_the_library_gives_the_pages_numbers(seen, session)["gears"] == []


@pytest.mark.slow
@pytest.mark.parametrize("seen", [{"viewport": PHONE, "has_touch": True}], indirect=True)
def test_a_polygon_tapped_on_a_phone_keeps_every_corner(seen, session):
    seen.press("Draw a polygon")
    corners = [(178, 50.5), (182, 50.5), (182, 52.5), (178, 52.5)]
    for corner in [*corners, corners[0]]:
        seen.page.touchscreen.tap(*seen.pixel(*corner))
        seen.page.wait_for_timeout(400)
    ((ring,),) = current(seen, session)["polygons"]
    assert np.array(ring) == pytest.approx(np.array(corners), abs=0.06)


@pytest.mark.slow
def test_layers(seen, session):
    seen.page.locator("#shading").select_option("effort")
    assert seen.page.locator("#legend").text_content().startswith("Number of hauls")
    cells, closures = (f"chart.panes.{x}.group.getLayers()" for x in ("cells", "closures"))
    assert seen.chart(f"{cells}.length") == len(session.layers()["effort"]["rows"])
    assert seen.chart(f"{closures}[0].getBounds().toBBoxString()") == "181,51,182,52"
    seen.page.get_by_label("Existing closures").uncheck()
    assert seen.chart(f"{closures}.length") == 0


@pytest.mark.slow
def test_a_slow_optimisation_holds_up_nothing_and_never_shows_late(seen):
    before, held = seen.values(), []

    def hold(route):
        optimised = route.request.post_data_json[0]["kind"] == "optimise"
        held.append(route) if optimised else route.continue_()

    seen.page.route("**/api/score", hold)
    seen.page.locator("#kind").select_option("optimise")
    seen.page.get_by_text("Optimising.").wait_for()
    assert seen.page.locator("#numbers tr").count() == 0
    seen.draw(BOX)
    drawn = seen.values()
    with seen.page.expect_response("**/api/score") as late:
        held[0].continue_()
    assert late.value.json()["value"]["rows"][0]["value"] <= 5000
    assert seen.values() == drawn != before


@pytest.mark.slow
def test_a_haul_file_becomes_a_study(browser, session, study, tmp_path, monkeypatch):
    assert "write_study" not in Desk(session).answers()
    # The small study stands in for the demo, whose stock is slow to fit.
    monkeypatch.chdir(tmp_path)
    (scratch := tmp_path / "scratch").mkdir()
    with _Server(listen(0)[0], Desk(session, scratch).answers()) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        new = Visit(browser.new_page(), f"http://{server.hosts[0]}/")
        new.press("Use your own hauls…")
        new.page.locator("#haul-file").set_input_files(study.with_name("catch.csv"))
        new.page.locator("#written.alert").wait_for()
        new.page.locator("#haul-file").set_input_files(study.with_name("hauls.csv"))
        new.page.locator("#intake").get_by_label("cod").check()
        assert "400 hauls" in new.page.locator("#understood").text_content()
        assert list(tmp_path.iterdir()) == [scratch]
        (tmp_path / "refugia-study").mkdir()
        new.press("Write the study file")
        new.press("Explore it")
        new.page.get_by_role("heading", name="Refuges for cod").wait_for()
        written = Session(refugia.load_study(tmp_path / "refugia-study-2" / "study.toml"))
        rows = written.score(written.describe()["first_design"])["rows"]
        assert new.values() == pytest.approx({row["key"]: row["value"] for row in rows})
        assert (new.errors, new.page.locator("img").count()) == ([], 0)
        new.page.close()
        server.shutdown()


@pytest.mark.slow
def test_a_files_rules_are_kept_or_the_file_is_refused(session, tmp_path):
    def read(**rules):
        box = refugia.polygon_network(session.study.hauls, shapely.box(178, 51, 179, 52), **rules)
        file = refugia.write_boundaries(box, tmp_path / "closure.kml")
        return Desk(session).read_closure(file.name, b64encode(file.read_bytes()).decode())

    assert read(gears="pot")["gears"] == ["pot"]
    with pytest.raises(refugia.InputError, match="only in some years"):
        read(start_year=2030)


def status(address, method, path, headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    connection.request(method, path, "[]" if method == "POST" else None, headers)
    return connection.getresponse().status


@pytest.mark.parametrize("path", ["/", "/static/page.js", "/leaflet/index.js", "/api/layers"])
@pytest.mark.parametrize("headers", [{"Host": "other.example"}, {"Origin": "http://other.example"}])
def test_foreign_hosts_and_origins_are_refused(address, path, headers):
    method, plain = "POST" if "api" in path else "GET", {"Content-Type": "application/json"}
    assert status(address, method, path, plain) == 200
    assert status(address, method, path, plain | headers) == 403


def test_forms_and_other_files_are_refused(address):
    assert status(address, "POST", "/api/layers", {"Content-Type": "text/plain"}) == 403
    assert status(address, "GET", "/static/../server.py", {}) == 404


@pytest.mark.slow
def test_it_listens_on_loopback_and_names_a_busy_port():
    (taken,) = listen(0)
    with taken:
        assert (taken.family, taken.getsockname()[0]) == (socket.AF_INET, "127.0.0.1")
        with pytest.raises(refugia.InputError, match="--port 0"):
            listen(taken.getsockname()[1])
