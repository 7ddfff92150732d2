"""The benchmark's bugs still fit the code that they are planted in."""

import inspect

import pytest

from tests.benchmarks import unseen_bugs
from tests.benchmarks.planted import SETS
from tests.planting import plant

ALL = [bug for kinds in SETS.values() for bugs in kinds.values() for bug in bugs]


def test_there_are_two_sets_of_forty_different_bugs():
    assert [sum(map(len, kinds.values())) for kinds in SETS.values()] == [40, 40]
    assert len({bug.name for bug in ALL}) == len({(bug.function, bug.wrong) for bug in ALL}) == 80


@pytest.mark.parametrize("bug", ALL, ids=lambda bug: bug.name)
def test_a_bug_has_one_place_in_its_function(bug, monkeypatch):
    assert inspect.getsource(bug.function).count(bug.right) == 1
    sound = bug.function.__code__
    plant(monkeypatch, bug.function, bug.right, bug.wrong)
    assert bug.function.__code__ != sound


def test_each_unseen_bug_has_one_place_in_its_file():
    assert len({bug["name"] for bug in unseen_bugs.LISTED["bugs"]}) == 40
    for bug in unseen_bugs.LISTED["bugs"]:
        assert unseen_bugs.source(bug["protocol"]).count(bug["old"]) == 1
