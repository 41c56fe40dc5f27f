"""The density model gives sdmTMB's answers on sdmTMB's mesh."""

import json

import pytest
from density_reference import arrays, pcod, read_mesh, shortraker

from refugia.field.density.model.fit import fit_model

pytestmark = pytest.mark.slow

OURS = {
    "range": "range_km",
    "sigma_O": "spatial_sd",
    "sigma_E": "yearly_sd",
    "phi": "dispersion",
    "tweedie_p": "power",
}


@pytest.mark.parametrize("name", ["a", "a_with_years", "b", "c", "d"])
def test_estimates_errors_and_index_match(shared_data, name):
    expected = json.loads((shared_data / "density/expected.json").read_text())["models"][name]
    hauls, grid = (pcod if expected["data"] == "pcod.csv" else shortraker)(shared_data)
    data, years = arrays(hauls, grid, "year" in expected["formula"])
    fit = fit_model(
        data,
        read_mesh(shared_data, expected["mesh"]),
        "tweedie" if "tweedie" in expected["family"] else "delta-gamma",
        "independent" if expected["spatiotemporal"] == "iid" else "none",
    )
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], abs=0.01)
    for label, part in fit.parts.items():
        assert part.hessian_positive and part.max_gradient < 1e-3
        assert not part.held and not part.undetermined
        theirs = dict(expected["estimates"][label] if label else expected["estimates"])
        theirs = theirs.pop("fixed_effects") | {OURS[key]: row for key, row in theirs.items()}
        ours = part.parameters.set_index("parameter")
        for column, share in [("estimate", 0.005), ("se", 0.02)]:
            wanted = {key: row[column] for key, row in theirs.items()}
            assert ours[column].to_dict() == pytest.approx(wanted, rel=share)
    for points, row in zip(years, expected.get("index", []), strict=False):
        plain, corrected, log_se = fit.index(points, grid["area_km2"])
        assert plain == pytest.approx(row["index"], rel=0.005)
        assert corrected == pytest.approx(row["index_bias_corrected"], rel=0.005)
        assert log_se == pytest.approx(row["log_se"], rel=0.02)
