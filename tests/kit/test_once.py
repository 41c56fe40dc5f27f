"""Answers are remembered while a report is written, and no longer."""

from refugia.kit.once import once, reading


@once
def entry(results, name, *, under=""):
    return [results[under + name]]


def test_an_answer_is_kept_only_for_the_same_question_within_one_reading():
    results = {"cod": 1, "ling": 2, "old cod": 3}
    with reading():
        first = entry(results, "cod")
        with reading():
            assert entry(results, "cod") is first
        assert entry(results, "ling") + entry(results, "cod", under="old ") == [2, 3]
        assert [entry({"cod": n}, "cod") for n in range(3)] == [[0], [1], [2]]
    results["cod"] = 4
    assert entry(results, "cod") == [4]
    with reading():
        assert entry(results, "cod") == [4]
