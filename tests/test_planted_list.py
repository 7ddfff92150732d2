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


@pytest.mark.parametrize("folder", ["textbook", "unseen"])
def test_each_bug_of_a_folder_has_one_place_in_its_file(folder):
    listed = unseen_bugs.BugSet(folder)
    assert len({bug["name"] for bug in listed.bugs}) == 40
    for bug in listed.bugs:
        assert listed.file(bug["protocol"]).read_text().count(bug["old"]) == 1
