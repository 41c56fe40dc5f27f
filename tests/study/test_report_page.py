import base64
import html
import re
from xml.etree import ElementTree

import matplotlib
import pytest
import report_results as made

from refugia.kit.report import lookup
from refugia.study.report import write_report

pytestmark = pytest.mark.slow


def words(markup):
    """The visible text of some HTML."""
    return " ".join(
        html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", markup, flags=re.S)).split()
    )


def figure_text(path):
    return " ".join(ElementTree.parse(path).getroot().itertext())


def render(folder, *parts, **settings):
    return write_report(made.study(*parts, **settings), folder).read_text(encoding="utf-8")


def tables(page):
    return [words(table) for table in re.findall(r"<table>.*?</table>", page, flags=re.S)]


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """Simulated hauls, a failed fit with no intervals, and an unfilled quota."""
    folder = tmp_path_factory.mktemp("troubled")
    projection = made.projection(gain=0.3, shortfall=17.0, risk=0.9)
    closed = made.hauls(simulated=True), made.network(simulated=True)
    parts = *closed, made.stock(converged=False), projection
    return folder, render(folder, *parts)


def test_the_page_needs_nothing_else(troubled):
    folder, page = troubled
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert all(link.startswith(("#", "data:")) for link in links)
    assert "<script" not in page and "url(" not in page
    embedded = {base64.b64decode(link.split(",")[1]) for link in links if link[0] != "#"}
    assert embedded == {path.read_bytes() for path in folder.glob("figures/*.svg")}
    assert len(list(folder.glob("figures/*.pdf"))) == len(list(folder.glob("figures/*.svg"))) == 4


def test_the_decision_table_holds_the_results(troubled):
    decision = tables(troubled[1])[0]
    assert (
        "Status quo 900 720 to 1,080 – – 70% 0.050 0.040 to 0.060 35.0 28.0 to 42.0 0" in decision
    )
    # 900 × 1.12 × 1.3 = 1,310, of which the closure's 30% comes from an unfilled quota.
    assert "1,310 1,050 to 1,570 +46% +36% to +55% ▲ +30%" in decision
    assert "▲ 17.0 90% chance" in decision


def test_a_failed_fit_is_marked_wherever_its_numbers_appear(troubled):
    folder, page = troubled
    of_stock = [table for table in tables(page) if table.startswith("cod")]
    assert len(of_stock) == 4
    assert all(lookup.FAILED in table for table in of_stock)
    for name in ("fit-cod", "projection-cod-abc"):
        assert lookup.FAILED in figure_text(folder / "figures" / f"{name}.svg")
    assert lookup.FAILED not in figure_text(folder / "figures" / "map-bank.svg")
    assert "Remedy: Add a prior." in words(page)
    assert not re.search(r"\b(nan|None|inf)\b", words(page))


def test_simulated_hauls_are_marked_on_all_that_uses_them(troubled):
    folder, page = troubled
    assert "hauls are simulated" in words(page.split('id="finding"')[0])
    unmarked = [table.split()[1] for table in tables(page) if lookup.SIMULATED_HAULS not in table]
    assert unmarked == ["parameters", "checks"]
    for name in ("map-bank", "projection-cod-abc"):
        assert lookup.SIMULATED_HAULS in figure_text(folder / "figures" / f"{name}.svg")


@pytest.mark.parametrize(
    ("parts", "sections"),
    [
        ([made.hauls(catches=(0.0, 0.0, 0.0))], ["networks"]),
        ([made.hauls(), made.network(depths=[0.0])], ["networks"]),
        ([made.stock()], ["stocks", "checks"]),
        (
            [made.stock(), made.projection(closure=None)],
            ["decision", "stocks", "projections", "checks"],
        ),
    ],
)
def test_every_section_is_optional(tmp_path, parts, sections):
    page = render(tmp_path, *parts)
    assert re.findall(r'<section id="(\w+)"', page) == ["finding", *sections, "record"]
    for absent in ("FAILED", "SIMULATED", "deeper part", "None", "nan "):
        assert absent not in words(page)


def test_names_stay_text_and_files_stay_in_the_folder(tmp_path):
    stock, closure, rate = "_<script>$x^$", "../アラスカ\x01", "$\\bad{$"
    out = tmp_path / "out"
    out.mkdir()
    parts = made.network(closure, stock), made.stock(stock, rate=rate)
    page = render(out, *parts, made.projection(stock, closure, rate), title="</title><b>")
    assert "<script" not in page and "<b>" not in page
    assert stock in words(page)
    assert {path.parent for path in tmp_path.rglob("*.*")} == {out, out / "figures"}
    (fans,) = out.glob("figures/projection*.svg")
    assert all(name in figure_text(fans) for name in (stock, "../アラスカ", rate))
    # The bundled font has no katakana, so those two figures have no PDF rather than a wrong one.
    assert [path.name[:3] for path in out.glob("figures/*.pdf")] == ["fit"]


def test_names_that_differ_only_in_case_keep_separate_files(tmp_path):
    render(tmp_path, made.stock("cod"), made.stock("Cod"))
    assert len({path.name.casefold() for path in tmp_path.glob("figures/fit*.svg")}) == 2


def test_the_bytes_repeat_whatever_the_callers_matplotlib_settings(tmp_path):
    written = []
    for size in (10, 30):
        folder = tmp_path / str(size)
        folder.mkdir()
        with matplotlib.rc_context({"font.size": size, "axes.facecolor": str(size / 100)}):
            before = matplotlib.rcParams.copy()
            render(folder, made.hauls(), made.network())
            assert matplotlib.rcParams.copy().items() == before.items()
        written.append({path.name: path.read_bytes() for path in folder.rglob("*.*")})
    assert len(written[0]) == 5
    assert written[0] == written[1]
