import pytest

import abm
from speed import goals
from speed.command import main
from speed.costs import BARE, NUMPY, OBJECTS, ONE, Costs
from speed.harness import seconds_each
from speed.memory import columns_in_use


def test_contenders_take_turns():
    calls = []
    seconds_each({name: lambda name=name: calls.append(name) for name in "ab"}, rounds=2)
    assert "".join(calls) == "ababab"


def test_the_bare_pass_has_the_columns_that_borrowers_use():
    used = columns_in_use(lambda: abm.build("system", entrepreneurs=1_000))
    written, read = ({name for role, name in each if role == "entrepreneurs"} for each in used)
    assert {"loan", "running", "renewed", "application"} <= written
    assert {"threshold", "share"} <= read
    assert "grade" not in written | read


def test_goals_are_judged_at_a_million():
    times = {(ONE, 10**4): 50, (ONE, 10**6): 10, (ONE, 10**7): 20, (BARE, 10**6): 5}
    costs = Costs(times | {(NUMPY, 10**6): 50, (OBJECTS, 10**4): 4_000}, {})
    found = [(each.measured, each.goal.split()[-1]) for each in goals.figures("system", costs)]
    assert found[:4] == [
        ("400.0x", "met"),
        ("5.0x", "MISSED"),
        ("2.0x", "met"),
        ("2.00x", "MISSED"),
    ]


@pytest.mark.slow
def test_a_part_prints_its_line_and_its_goals(capsys):
    main(["relationship", "--largest", "1e4"])
    printed = capsys.readouterr().out
    line = next(each for each in printed.splitlines() if each.strip().startswith("10,000"))
    assert len(line.split()) == 8
    assert "faster than plain Mesa" in printed


def test_an_unknown_part_is_refused_before_anything_runs(capsys):
    with pytest.raises(SystemExit):
        main(["relationship", "sistem"])
    assert "sistem" in capsys.readouterr().err
