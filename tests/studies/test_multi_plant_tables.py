import numpy as np
import pytest

from hydrolab import studies
from hydrolab.studies.multi_plant import tables


@pytest.fixture(scope="module")
def study():
    return studies.recorded("multi-plant")


def test_the_papers_columns_hold_its_published_figures(study):
    first, second = tables.table_1(study)["Paper"], tables.table_2(study)["Paper"]
    assert first.loc["Cost (billion BRL)"].tolist() == ["8.083", "8.107", "7.955"]
    assert first.loc["Fuel by choice (MW)"].tolist() == ["", "", ""]
    assert second.loc["Deviation (%)"].tolist() == ["0.7", "0.76", "0.65"]
    assert tables.table_3(study).loc["all plants", ("Paper", "AHPF")] == 742.31 / 242.56


def test_the_claims_follow_from_the_tables(study):
    deviation = tables.table_2(study).loc["Deviation (%)"].astype(float).unstack()
    ratios = tables.claims(study).loc["Deviation, AMHPF / AHPF"]
    assert np.allclose((deviation["AMHPF"] / deviation["AHPF"])[ratios.index], ratios, atol=0.01)


def test_a_difference_of_true_costs_is_taken_from_amhpf(study):
    costs = tables.true_costs(study)
    true = costs.loc["True"]
    assert np.allclose(costs.loc["True, less AMHPF's"], true - true["AMHPF"], atol=0.1)
