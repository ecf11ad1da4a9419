import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrolab.course import game as rules
from hydrolab.course import play
from hydrolab.course.game import Game
from hydrolab.errors import InputError

pytestmark = pytest.mark.slow  # the rival trains for a second or two
INCOME = "Income (k€)"


def played(game, sales):
    for gwh in sales:
        game.sell(gwh)
    return game.scores()


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.lists(st.floats(0, 10), min_size=52, max_size=52))
def test_nobody_beats_perfect_foresight(seed, sales):
    income = played(Game(seed), sales)[INCOME]
    assert income.max() <= income["Perfect foresight"] + 1e-6


def test_the_referee_scores_each_rival_as_its_own_model_does():
    game = Game(3)
    income = played(game, np.clip(game.sales_gwh["SDDP"], 0, 10))[INCOME]
    replayed = rules.rival().replay({"inflow": game.inflow_gwh, "price": game.price})
    assert [income["You"], income["SDDP"]] == pytest.approx([replayed["objective"].sum()] * 2)


def test_a_miser_spills_all_that_does_not_fit_and_is_paid_for_the_rest():
    game = Game(1)
    spilled = 30 + game.inflow_gwh.sum() - 100
    assert played(game, [0] * 52).loc["You"].tolist() == pytest.approx([3000, spilled, 100])
    with pytest.raises(InputError, match="over"):
        game.sell(1)


def test_a_seed_is_the_same_year_on_every_machine():
    # The first numbers of Python's generator for seed 1 are 0.134, 0.847, 0.764 and 0.255.
    game = Game(1)
    assert (game.inflow_gwh / rules.USUAL_INFLOW_GWH)[:2] == pytest.approx([0.3, 2.0])
    assert (game.price / rules.USUAL_PRICE)[:2] == pytest.approx([1.25, 0.75])
    assert not np.allclose(game.price, Game(2).price)


@pytest.mark.parametrize("gwh", [-1, 11, float("nan"), "5"])
def test_an_impossible_sale_is_refused_and_costs_no_week(gwh):
    game = Game(1)
    with pytest.raises(InputError, match="0 to 10 GWh"):
        game.sell(gwh)
    assert game.week == 0


def test_the_board_hides_the_future_until_the_year_is_over():
    board = play(1)
    board.button.click()
    store, _, price, _ = board.figure().axes
    assert [line.get_label() for line in store.lines] == ["You", "SDDP"]
    assert len(store.lines[1].get_ydata()) == len(price.lines[1].get_ydata()) == 2
    played(board.game, [4] * 50)
    board.button.click()
    board.button.click()
    assert board.button.disabled and "Perfect foresight" in board.news.value
