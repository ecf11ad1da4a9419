"""Real downloads, untouched, against the counts and means that their SOURCE.md gives."""

import pytest

from hydrolab.files.series import read_series

SMARD = "smard/*Stunde.csv"
STATNETT = "statnett-fcr/Primary*.csv"
# File, column, steps, steps without a value, mean, unit.
DOWNLOADS = [
    ("entsoe-prices/Day-ahead*", None, 8760, 0, 29.66, "EUR/MWh"),
    ("entsoe-prices/GUI*", None, 10172, 0, 133.57, "EUR/MWh"),
    ("nordpool/elspot*2015*", "kr.sand", 8760, 0, 19.82, "EUR/MWh"),
    ("nordpool/elspot*2015*", "SYS", 8760, 0, 20.98, "EUR/MWh"),
    ("nordpool/elspot*2017*", "Kr.sand", 8760, 0, 28.83, "EUR/MWh"),
    ("nordpool/elspot*2017*", "sys", 8760, 0, 29.41, "EUR/MWh"),
    ("nordpool/consumption-se*", "SE", 8760, 0, 15403.00, "MWh"),
    ("nordpool/wind*", "SE", 8760, 552, 1873.76, "MWh"),
    ("nordpool/consumption-no*2015*", "NO", 8760, 0, 14680.97, "MWh"),
    ("nordpool/consumption-no*2017*", "NO", 8760, 0, 15169.67, "MWh"),
    ("nve/Bulken*", None, 47117, 0, 66.27, None),
    ("omie/*20200329.txt", "precio español", 23, 0, 19.37, "EUR/MWh"),
    ("omie/*20223010.txt", "marginal espanol", 25, 0, 135.62, "EUR/MWh"),
    (SMARD, "schweiz", 8784, 0, 75.96, "€/MWh"),
    (SMARD, "Norwegen 2", 8784, 0, 50.13, "€/MWh"),
    (SMARD, "Deutschland", 8784, 0, 78.51, "€/MWh"),
    ("swiss-discharge/rhone*", "m3/s", 14610, 0, 2.92, "m3/s"),
    ("swiss-discharge/BAFU*", None, 2014, 0, 127.12, None),
    *(
        (f"entsoe-six*/load_{name}.csv.gz", None, steps, 0, mean, None)
        for name, steps, mean in [
            ("NO_2016", 8784, 15060.87),
            ("SE_2016", 8784, 15712.56),
            ("AT_2016", 8784, 7158.70),
            ("RO_2016", 8784, 6660.43),
            ("ES_2016", 8784, 28507.18),
            ("PT_2016", 8784, 5608.98),
            ("AT_2015", 8760, 6778.02),
        ]
    ),
    *(
        (f"entsoe-raw*/*generation_{area}_*", column, 8760, missing, mean, "MW")
        for area, column, missing, mean in [
            ("NO1", "water reservoir", 73, 1173.34),
            ("NO1", "run-of-river", 73, 897.21),
            ("NO2", "water reservoir", 73, 5270.14),
            ("NO3", "water reservoir", 73, 2317.33),
            ("NO4", "water reservoir", 73, 2745.17),
            ("NO5", "water reservoir", 73, 3398.71),
            ("CH", "water reservoir", 0, 1011.60),
            ("NO2", "run-of-river", 73, 265.02),
            ("NO3", "run-of-river", 73, 80.15),
            ("NO4", "run-of-river", 73, 57.37),
            ("NO5", "run-of-river", 73, 39.36),
            ("CH", "run-of-river", 0, 78.43),
            ("CH", "pumped aggregated", 0, 753.46),
        ]
    ),
    *(
        (f"entsoe-raw*/*reservoir_{area}_*", "2017", 52, 0, mean, "MWh")
        for area, mean in {
            "NO1": 3388903.85,
            "NO2": 22097884.62,
            "NO3": 4665326.92,
            "NO4": 11882750.00,
            "NO5": 9543846.15,
            "SE1": 7691307.69,
            "SE2": 9474326.92,
            "SE3": 1636096.15,
            "SE4": 122250.00,
            "AT": 1065932.23,
            "CH": 2927474.35,
        }.items()
    ),
]


@pytest.fixture
def read(real_data):
    def read_the_one(pattern, *args, **options):
        (path,) = real_data.glob(pattern)
        return read_series(path, *args, **options)

    return read_the_one


@pytest.mark.parametrize(("file", "column", "steps", "missing", "mean", "unit"), DOWNLOADS)
@pytest.mark.slow
def test_a_download_reads_to_its_known_mean(read, file, column, steps, missing, mean, unit):
    series = read(file, column)
    assert (len(series), series.isna().sum(), series.attrs["unit"]) == (steps, missing, unit)
    assert series.mean() == pytest.approx(mean, abs=0.0051)
    assert series.index.freq is not None


@pytest.mark.parametrize(("column", "mean"), [("FCR-N Price EUR", 20.09), ("FCR-N Volume", 51.76)])
def test_one_area_of_the_reserve_market(read, column, mean):
    series = read(STATNETT, column, where={"Area": "NO2"})
    assert (len(series), series.count()) == (8783, 8783)
    assert series.mean() == pytest.approx(mean, abs=0.005)


def test_a_column_that_was_never_reported_is_all_gaps(read):
    series = read("entsoe-raw*/*generation_NO1_*", "pumped aggregated")
    assert (len(series), series.count()) == (8760, 0)


@pytest.mark.parametrize(
    ("country", "capacity_mwh", "mean_gwh"),
    [
        ("NO", 76191000, 53266),
        ("SE", 30694000, 21334),
        ("AT", 1735630.76, 937),
        ("RO", 2641200, 1520),
        ("ES", 13674197.4, 10769),
        ("PT", 2897771, 1880),
    ],
)
def test_reservoir_levels_without_a_header(read, country, capacity_mwh, mean_gwh):
    series = read(f"entsoe-six*/level_fraction_{country}*")
    assert len(series) == series.count() == 27720
    assert series["2015"].mean() * capacity_mwh / 1000 == pytest.approx(mean_gwh, abs=0.5)


@pytest.mark.parametrize(("country", "twh", "missing"), [("NO", 125.3, 0), ("SE", 71.7, 4)])
def test_daily_generation_of_one_country(read, country, twh, missing):
    year = read("entsoe-six*/DERIVED_daily*", "HRE", where={"country": country})["2015"]
    assert (len(year), year.isna().sum()) == (365, missing)
    assert year.mean() * 8760 / 1e6 == pytest.approx(twh, abs=0.05)


def test_weekly_filling(read):
    series = read("entsoe-six*/DERIVED_weekly*", "NO")
    assert (len(series), series.attrs["step"], series.iloc[0]) == (165, "1 week", 51907000)


@pytest.mark.parametrize(
    ("column", "missing", "mean"), [("water reservoir", 16, 2530.99), ("price day ahead", 0, 50.32)]
)
def test_four_spanish_years_in_a_zip(read, column, missing, mean):
    series = read("entsoe-spain*/*.zip", column)
    assert (len(series), len(series["2015"]), series["2015"].isna().sum()) == (35064, 8760, missing)
    assert series["2015"].mean() == pytest.approx(mean, abs=0.005)


def test_years_across_the_columns_join_into_one_record(read):
    series = read("entsoe-raw*/*reservoir_CH_*")
    assert (len(series), series.count()) == (208, 208)
    assert series["2017-01-02"] == 3019019


@pytest.mark.parametrize(("area", "missing"), [(0, 0), (1, 12), (2, 12), (3, 12)])
def test_brazilian_inflows_by_year_and_month(read, real_data, area, missing):
    series = read(f"brazil4/hist_{area}.csv")
    lines = (real_data / f"brazil4/hist_{area}.csv").read_text().split()[1:]
    cells = [cell for line in lines for cell in line.split(";")[1:] if cell != "NA"]
    assert (len(series), series.isna().sum()) == (83 * 12, missing)
    assert series.dropna().tolist() == [float(cell) for cell in cells]
