"""The time left, as it is printed where there is no terminal."""

from rrm._engine import progress


def test_the_time_left_goes_by_the_cost_of_the_fits_and_not_their_number(monkeypatch, capsys):
    clock = iter([0, 10, 20, 200])
    monkeypatch.setattr(progress, "time", type("Time", (), {"monotonic": staticmethod(lambda: next(clock))}))
    with progress.progress("cv", {"quick": 1.0, "also quick": 1.0, "slow": 18.0}, shown=True) as advance:
        for key in ("quick", "also quick", "slow"):
            advance([key])
    assert capsys.readouterr().err.splitlines() == ["cv: 2/3 fits, about 180 s left", "cv: 3/3 fits in 200 s"]
