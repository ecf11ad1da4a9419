import numpy as np
import pytest

import hydrolab as hl
from hydrolab.errors import InputError
from hydrolab.uncertainty import fit_ar, fit_markov_chain
from tests.uncertainty.test_in_a_stage import FLOW, hydrothermal, with_block

MOVES = np.array([[0.8, 0.2], [0.3, 0.7]])


def test_the_moves_are_counted_stage_by_stage():
    chain = fit_markov_chain({"price": [[40, 19, 9], [40, 21, 90], [40, 60, 90]]}, states=2)
    assert [level.ravel().tolist() for level in chain.values] == [[40], [20, 60], [9, 90]]
    assert chain.transitions[0] == pytest.approx(np.array([[2 / 3, 1 / 3]]))
    assert chain.transitions[1] == pytest.approx(np.array([[0.5, 0.5], [0, 1]]))


@pytest.mark.parametrize("period", [1, 2])
def test_one_long_noisy_path_gives_back_the_chain_that_made_it(period):
    path = hl.MarkovChain({"price": [20, 60]}, MOVES, [1, 0]).sample(1, 5000)["price"]
    path += np.random.default_rng(0).normal(0, 3, path.shape)
    chain = fit_markov_chain({"price": path}, states=2, period=period)
    assert len(chain.transitions) == period
    for level, moves in zip(chain.values, chain.transitions, strict=True):
        assert level.ravel() == pytest.approx([20, 60], abs=0.3)
        assert moves == pytest.approx(MOVES, abs=0.04)


def test_a_chain_keeps_each_stages_mean_and_comes_near_the_autoregressions_optimum():
    model = fit_ar(FLOW, openings=8)
    paths = model.simulate(5000, 3)
    chain = fit_markov_chain(paths, states=8)
    last = chain.initial @ chain.transitions[0] @ chain.transitions[1] @ chain.values[2]
    assert last == pytest.approx(paths["value"][:, 2].mean())

    def inflow_of(m, t):
        m.value = hl.Random()
        return m.value

    on_chain = hl.extensive.solve(hydrothermal(inflow_of, 3, chain=chain)).value
    assert on_chain == pytest.approx(hl.extensive.solve(with_block(model, 3)).value, rel=0.05)


def test_a_state_that_is_met_only_at_the_end_still_leads_somewhere():
    chain = fit_markov_chain({"price": [[1, 1, 1, 9]]}, states=2, period=1)
    assert chain.transitions[0][1] == pytest.approx([0.75, 0.25])
    assert fit_markov_chain({"price": [[1], [9]]}, states=5).initial.tolist() == [0.5, 0.5]


def test_a_period_needs_paths_that_cross_its_end():
    with pytest.raises(InputError, match="Give longer paths"):
        fit_markov_chain({"price": np.ones((9, 12))}, states=2, period=12)
