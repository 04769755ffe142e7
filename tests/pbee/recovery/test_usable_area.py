import numpy as np
import pytest
import shapely

from pbee.recovery import CURVE_DAYS
from pbee.recovery.gutierrez_trejo.placement import covered
from tests.pbee.recovery.cases import CEILINGS, JOINTS, PARTITIONS, STAIRS, on_paper


def areas(**placed):
    listed = [{"component": name, "size_m": size, "positions_m": at} for name, (size, at) in placed.items()]
    return {"repair_areas": listed}


@pytest.mark.parametrize("seed", range(10))
def test_the_union_of_repair_areas_matches_shapely(seed):
    generator = np.random.default_rng(seed)
    centres = generator.uniform((3.25, 2), (36.75, 18), (generator.integers(1, 60), 2))
    union = shapely.union_all([shapely.box(x - 3.25, y - 2, x + 3.25, y + 2) for x, y in centres])
    assert covered(centres, (6.5, 4.0), (40.0, 20.0)).any(axis=0).mean() == pytest.approx(
        union.area / 800, abs=0.02
    )


def test_three_areas_in_one_place_count_once(tmp_path):
    # Eq. 8.1 as printed would give 3 - 3 = 0 times the area.
    found = on_paper(tmp_path, {PARTITIONS: 3}, [0.015], recovery=areas(partitions=([15, 15], [[15, 15]])))
    assert found.results["robustness"] == pytest.approx(0.75, abs=0.01)


def test_the_curve_and_its_indices_on_paper(tmp_path):
    # Only story 1 is damaged. After a day's delay the stairs take 3 days, and the partitions 6 more.
    # The stairs take up the left half, and the partitions the lower half.
    placed = areas(stairs=([15, 30], [[7.5, 15]]), partitions=([15, 15], [[7.5, 7.5], [22.5, 7.5]]))
    found = on_paper(tmp_path, {STAIRS: 1, PARTITIONS: 2}, [0.015, 0], recovery=placed)
    worst = np.select([CURVE_DAYS < 4, CURVE_DAYS < 10], [0.25, 0.5], 1)
    assert found.curves["worst_floor"][:, 0] == pytest.approx(worst, abs=0.01)
    assert found.curves["whole_building"][:, 0] == pytest.approx((1 + worst) / 2, abs=0.01)
    assert found.results["robustness"] == pytest.approx(0.25, abs=0.01)
    assert found.results["rapidity_per_day"] == pytest.approx(0.075, abs=0.001)
    assert found.results["resilience_index"] == pytest.approx((4 * 0.25 + 6 * 0.5) / 10, abs=0.01)
    assert found.results["usable_share"] == pytest.approx(0.625, abs=0.01)


def test_a_ceiling_takes_up_its_own_area(tmp_path):
    found = on_paper(tmp_path, {CEILINGS: 4}, [0.015])
    assert found.results["robustness"] == pytest.approx(1 - 4 * 23.2 / 900, abs=0.01)


@pytest.mark.parametrize(
    ("closes", "closed"),
    [("floor", [2]), ("floor_and_above", [2, 3, 4, 5]), ("upper_floors", [5]), ("building", [1, 2, 3, 4, 5])],
)
def test_a_critical_component_closes_floors_until_it_is_repaired(tmp_path, closes, closed):
    critical = {"critical": [{"component": "C2011", "grade": "light", "closes": closes}]}
    found = on_paper(tmp_path, {STAIRS: 1, PARTITIONS: 1}, [0, 0.015, 0, 0, 0], recovery=critical)
    assert found.floors.closed_days[:, 0] == pytest.approx([4 * (story in closed) for story in range(1, 6)])
    assert found.curves["whole_building"][3, 0] <= 1 - len(closed) / 5 + 1e-6
    assert found.curves["worst_floor"][3:5, 0] == pytest.approx([0, 1 - 26 / 900], abs=0.01)
    assert found.closures == [{"name": "stairs", "closes": closes, "probability": 1}]


@pytest.mark.parametrize(("share", "closes"), [(0.5, True), (0.51, False)])
def test_a_critical_share_must_be_reached(tmp_path, share, closes):
    critical = {"critical": [{"component": "stairs", "grade": "light", "share": share, "closes": "building"}]}
    found = on_paper(tmp_path, {STAIRS: 3}, [0.015, 0], recovery=critical)
    assert found.floors.closed_days.all() == closes


def test_severe_structural_damage_closes_every_floor_until_it_is_repaired(tmp_path):
    found = on_paper(tmp_path, {JOINTS: 2, PARTITIONS: 2}, [0.035, 0])
    assert found.floors.closed_days == pytest.approx(481 + 2)
    assert found.results["recovery_days"] == pytest.approx(481 + 4)
    assert found.results["usable_share"] == pytest.approx(0, abs=1e-6)
