"""Towns whose names are nearly, or only by an alias, the one that is given."""

import numpy as np

from kcenter_core.places.lookup.matching import RESPELT
from kcenter_core.places.lookup.parts import Address
from kcenter_core.places.lookup.search import look_up


def found(country, **parts):
    return look_up([Address(**parts)], country, np.empty((0, 2))).matches[0]


def test_a_doubled_letter_is_forgiven_with_a_flag_only_if_the_state_agrees():
    match = found("US", town="Sandussky", region="OH")
    assert match.doubt == RESPELT and match.spot.label.startswith("Sandusky")
    assert found("US", town="Sandussky", region="NV").spot is None
    assert found("US", town="Sandussky").spot is None


def test_a_city_has_no_rival_in_a_town_that_only_has_its_name_as_an_alias():
    assert not found("DE", town="Kiel").doubt
    assert found("DE", town="Frankfurt").doubt


def test_a_town_is_offered_only_once():
    choices = found("DE", town="Ambergk").choices
    assert choices and len(set(choices)) == len(choices)
