import sys

import pytest

from sklearn_delaunay import DelaunayTwoSampleTest

STAGES = ["Neighbours", "Shortest paths", "Scaling", "Delaunay weights", "Permutations"]


@pytest.mark.parametrize("with_tqdm", [True, False])
def test_verbose_shows_each_stage(samples, capsys, monkeypatch, with_tqdm):
    if not with_tqdm:
        monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    DelaunayTwoSampleTest(verbose=1).fit(*samples)
    shown = capsys.readouterr().err
    assert all(stage in shown for stage in STAGES)
    assert ("100%" in shown) == with_tqdm
    DelaunayTwoSampleTest().fit(*samples)
    assert capsys.readouterr() == ("", "")
