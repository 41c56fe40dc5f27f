import codecs

import pytest
from small_study import HAULS, NETWORK, PROJECTION, STOCK, WHOLE, write_study

from refugia import InputError, LogNormal, LogUniform, Normal, Uniform, load_study
from refugia.kit.settings import parse_parameter


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("quantile =", "quantiel =", ["networks.top", '"quantiel"', 'Did you mean "quantile"']),
        ("[stocks.cod]", "[stock.cod]", ['"stock"', 'Did you mean "stocks"']),
        ("[networks.top]", "[networks]", ["networks.method", "[section.NAME]"]),
        ("quantile = 0.9", "quantile = 99", ["networks.top.quantile", "99 must be below 1"]),
        ("quantile = 0.9", "quantile = nan", ["networks.top.quantile"]),
        ("quantile = 0.9", 'quantile = "0.9"', ["must be a number, without quotes"]),
        ("quantile = 0.9", "", ['the key "quantile" is missing']),
        ("quantile = 0.9", "quantile = 0,9", ["line 9", "decimal point"]),
        ("quantile = 0.9", "quantile = .9", ["line 9", "zero before"]),
        ("quantile = 0.9", "quantile = 90%", ["line 9", "fraction"]),
        ("quantile = 0.9", "quantile = 0.9\nquantile = 0.8", ["line 10", "once"]),
        ('"hauls.csv"', "“hauls.csv”", ["line 3", "curly quotes"]),
        ('"hauls.csv"', '"C:\\data\\hauls.csv"', ["line 3", "forward slashes"]),
        ('"hauls.csv"', '"haul.csv"', ["hauls: there is no file", 'Did you mean "hauls.csv"']),
        ('"hot-spots"', '"hotspots"', ['Did you mean "hot-spots"']),
        ('["cod"]', '["codd"]', ["networks.top", '"codd"', '"cod"']),
        ("[stocks.cod]", "[stocks.ling]", ["stocks.ling", "set species"]),
        ("log_sd = 0.1", "logsd = 0.1", ["natural_mortality", 'Did you mean "log_sd"']),
        ("log_sd = 0.1", "sd = 0.1", ["natural_mortality", "make no prior"]),
        ("log_sd = 0.1", "log_sd = -1", ["natural_mortality", "above 0"]),
        ("brody = 0.8", "brody = true", ["stocks.cod.brody", "neither a number nor a prior"]),
        ("low = 0.03", "low = 3", ["harvest_rates.low", "below 1"]),
        ("discard_rate = 0.25", "discard_rate = 25", ["projection", "5% is 0.05"]),
        ('method = "mode"', "chains = 1", ["inference", "chains"]),
        ("[hauls]", "format_version = 2\n[hauls]", ["Upgrade Refugia"]),
        (HAULS, "", ["networks need hauls"]),
        (STOCK, "", ["no stock to project"]),
        (PROJECTION, NETWORK.replace("top", "TOP"), ["differ only in case"]),
        (WHOLE, 'title = "Nothing"', ["nothing to run"]),
    ],
)
def test_a_fault_is_named_with_its_place_and_fix(tmp_path, old, new, expected):
    assert old in WHOLE
    with pytest.raises(InputError) as caught:
        load_study(write_study(tmp_path, WHOLE.replace(old, new)))
    for part in ["study.toml", *expected]:
        assert part in str(caught.value)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (b"", "cp1252")],
)
def test_a_study_saved_on_windows_reads_the_same(tmp_path, mark, encoding):
    path = write_study(tmp_path)
    text = f'title = "Île Kiska"\n{WHOLE}'.replace("\n", "\r\n")
    path.write_bytes(mark + text.replace('"catch.csv"', "'.\\catch.csv'").encode(encoding))
    study = load_study(path)
    assert study.settings.title == "Île Kiska"
    assert len(study.hauls) == 20


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (3, 3.0),
        ({"median": 2, "log_sd": 0.5}, LogNormal(2, 0.5)),
        ({"mean": 2, "sd": 0.5}, Normal(2, 0.5)),
        ({"lower": 1, "upper": 2}, Uniform(1, 2)),
        ({"distribution": "log-uniform", "lower": 1, "upper": 2}, LogUniform(1, 2)),
    ],
)
def test_a_prior_is_known_by_its_keys(written, meant):
    assert parse_parameter(written) == meant
