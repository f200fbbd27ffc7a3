import numpy as np
import pytest

from kcenter_core.travel.roads.area import Area

FIJI = np.array([[179.9, -16.8], [-179.9, -16.7]])


def test_an_area_across_the_antimeridian_stays_small():
    area = Area.around(FIJI).snapped(50)
    assert area.square_km < 1_000
    assert area.holds(FIJI).all()
    assert not area.holds(np.array([[0.0, -16.75]])).any()
    assert area.covers(Area.of(FIJI[1:])) and not Area.of(FIJI).covers(area)


@pytest.mark.parametrize("area", [Area.around(FIJI), Area(5, 47, 8, 49)])
def test_tiles_fill_the_area_within_their_limit(area):
    tiles = area.tiles(5_000)
    assert sum(tile.square_km for tile in tiles) == pytest.approx(area.square_km)
    assert all(tile.square_km <= 5_000 and -180 <= tile.west < tile.east <= 180 for tile in tiles)


def test_an_area_at_a_pole_goes_all_round():
    assert Area.around(np.array([[20.0, 89.99]]))[::2] == (-180, 180)
