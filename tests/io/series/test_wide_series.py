"""One file as both catch and index, with one index or several. The values are made up."""

import numpy as np
import pytest

from refugia.core.errors import InputError
from refugia.io.series.read import read_catch, read_indices


@pytest.fixture
def write(tmp_path):
    def write(text):
        path = tmp_path / "stock.csv"
        path.write_text(text, encoding="utf-8")
        return path

    return write


def test_one_file_holds_catch_and_index(write):
    path = write("year,catch,cpue\n2000,5,1.5\n2001,0,\n2002,,1.2\n")
    catch, index = read_catch(path), read_indices(path)
    assert catch.values.tolist() == [5, 0]
    assert index.years.tolist() == [2000, 2002]
    assert not any("did not use" in note.text for note in catch.notes + index.notes)


def test_a_catch_missing_earlier_is_still_refused(write):
    with pytest.raises(InputError, match="catch of 2001 is missing"):
        read_catch(write("year,catch,cpue\n2000,5,1.5\n2001,,1\n2002,3,1.2\n"))


def test_wide_errors_are_log_scale_se_or_cv(write):
    path = write("year,catch,effort,a,b,a_se,b_cv\n2000,5,9,1,,0.5,\n2001,6,9,2,7,0.5,0.5\n")
    indices = read_indices(path)
    assert list(indices) == ["a", "b"]
    np.testing.assert_allclose(np.log1p(indices["a"].cv ** 2), 0.25)
    assert indices["b"].cv.tolist() == [0.5]
    assert indices["b"].years.tolist() == [2001]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,catch,effort\n2000,5,9\n", "no index column"),
        ("year,catch,a,a_se\n2000,5,900,120\n", 'row 2, column "a_se".*too large'),
    ],
)
def test_what_is_no_index_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_indices(write(text))


@pytest.mark.slow
def test_swordfish_has_seven_indices(shared_data):
    path = shared_data / "production" / "jabba_iccat_swos.csv"
    assert [len(index.years) for index in read_indices(path).values()] == [
        8,
        11,
        16,
        16,
        10,
        12,
        12,
    ]
    assert len(read_catch(path).years) == 66
