import pytest

from tests.drawn import MAP_M, metres

VIA_WAY = ("ga", "ab", "bc", "no_straight_on")


def test_a_via_way_binds_only_those_who_came_from_its_start(map_m):
    m = map_m([VIA_WAY])
    assert (m.metres("g", "c"), m.metres("a", "c")) == (500, 200)


def test_stopping_does_not_erase_a_restriction_in_progress(map_m):
    # Straight on from ab to bc would be 250 m.
    assert metres(map_m([VIA_WAY]).deliver("ab", "bc", open=True)) == 550


def test_only_and_except(map_m):
    m = map_m([("ga", "a", "ab", {"restriction": "only_straight_on", "except": "bicycle;psv"})])
    assert (m.metres("g", "d"), m.metres("g", "d", profile="bus")) == (400, 200)


def test_only_via_a_way_bans_turning_off_along_it(map_m):
    assert map_m([("ga", "ab", "bc", "only_straight_on")]).metres("g", "d") == 600


def test_overlapping_restrictions_all_hold(map_m):
    m = map_m([("ga", "bc ab", "ch", "no_straight_on"), ("ab", "bc", "cf", "no_left_turn")])
    assert (m.metres("g", "c"), m.metres("g", "h"), m.metres("a", "h")) == (300, 600, 300)
    assert m.metres("g", "cf") == 450


def test_a_restriction_for_one_kind_of_vehicle(map_m):
    m = map_m([("ga", "a", "ad", {"restriction:hgv": "no_left_turn"})])
    assert (m.metres("g", "d"), m.metres("g", "d", profile="truck")) == (200, 400)


def test_no_entry_from_several_ways(map_m):
    m = map_m([("ab be", "b", "bc", "no_entry")])
    assert (m.metres("ab", "bc"), m.metres("be", "bc")) == (400, 300)


def test_ways_that_run_through_the_via_node_are_told_apart_by_the_turn(draw):
    m = draw(
        MAP_M,
        ["gabch", "ad", "be", "cf", "def"],
        restrictions=[("gabch", "b", "be", "no_left_turn")],
    )
    assert (m.metres("ab", "be"), m.metres("bc", "be")) == (300, 100)


def test_a_via_node_left_at_the_wrong_end_is_moved(map_m):
    assert map_m([("ga", "g", "ad", "no_left_turn")]).metres("g", "d") == 400


def test_an_only_turn_into_a_closed_road_opens_no_other(map_m):
    m = map_m([("ga", "a", "ab", "only_straight_on")], ab={"access": "no"})
    assert m.metres("g", "d", max_snap_m=10) is None


@pytest.mark.parametrize(
    ("restriction", "reason"),
    [
        (("ga", "", "ad", "no_left_turn"), "no via member"),
        (("ga", "a", "", "no_left_turn"), "no from or to member"),
        (("ga", "a", "zz", "only_left_turn"), "a member is not in the file"),
        (("ga", "a", "cf", "no_left_turn"), "its ways do not meet"),
        (("ga", "f", "ad", "no_left_turn"), "its ways do not meet"),
        (("ga", "a", "ad", "give_way"), "not a no_ or only_ value"),
        (("ga", "a", "ad", "no_left_turn_on_red"), "conditional"),
        (
            ("ga", "a", "ad", {"restriction:conditional": "no_left_turn @ (when lit)"}),
            "its condition could not be read",
        ),
        (("ga", "a", "ad", {"restriction:bicycle": "no_left_turn"}), "for other vehicles"),
    ],
)
def test_a_skipped_restriction_is_counted_by_its_reason(map_m, restriction, reason):
    m = map_m([restriction])
    report = m.graph().report
    assert (report.restrictions_used, report.restrictions_skipped) == (0, {reason: 1})
    assert m.metres("g", "d") == 200
