"""The policy for points that have not equilibrated."""

from montecarlo.runs import lengthened
from tests.montecarlo.runs.support import assert_same_bits, run, short_runs

pytestmark = short_runs
HURRIED = {"transient": 12, "sweeps": 24, "start": "ordered"}


def recording(asked):
    def rerun(point, transient, sweeps):
        asked.append((point["p"], transient, sweeps))
        return run(**HURRIED | {"p": point["p"], "transient": transient, "sweeps": sweeps})

    return rerun


def test_only_the_failed_points_are_replaced_and_only_until_they_pass():
    data, asked = run(p=[0.25, 1.0], **HURRIED), []
    assert data.equilibrated.values.ravel().tolist() == [False, True]
    found = lengthened(data, recording(asked), retries=9)
    assert found.equilibrated.all()
    assert 0 < len(asked) < 9
    assert asked == [(0.25, 12 * 4**i, 24 * 2**i) for i in range(1, len(asked) + 1)]
    assert_same_bits(found.sel(p=[1.0]), data.sel(p=[1.0]))
    last = recording([])({"p": 0.25}, *asked[-1][1:])
    assert_same_bits(found.sel(p=[0.25]), last.assign_attrs(found.attrs))
    assert not data.equilibrated.all()  # the caller's own is unchanged


def test_a_point_that_never_passes_stays_flagged_and_a_capped_one_is_left():
    data, asked = run(p=0.25, transient=1, sweeps=2), []
    assert not lengthened(data, recording(asked), retries=2).equilibrated.any()
    assert len(asked) == 2
    data["capped"] = data.capped + 1
    assert lengthened(data, recording(asked)) is data
