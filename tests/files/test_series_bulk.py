"""The short way through a long file must give what the long way gives, or stand aside."""

import pandas as pd
import pytest

from hydrolab.errors import InputError
from hydrolab.files.series import bulk, read_series, reader

TIMES = pd.date_range("2021-10-01", periods=6000, freq="15min", tz="Europe/Oslo")
CLEAN = ["time,q", *(f"{time:%FT%T%z},{i / 4}" for i, time in enumerate(TIMES))]
EXPORT = ["Flow in m³/s", "", "Tid;q;flag;"]
EXPORT += [f"{time:%d.%m.%Y %H:%M};{i},5;A;" for i, time in enumerate(TIMES)]


@pytest.fixture
def read(tmp_path, monkeypatch):
    def read_lines(lines, long_file_bytes):
        monkeypatch.setattr(bulk, "LONG_FILE_BYTES", long_file_bytes)
        (tmp_path / "long.csv").write_bytes("\r\n".join(lines).encode())
        try:
            series = read_series(tmp_path / "long.csv")
        except InputError as error:
            return str(error)
        return series.to_csv(), series.index.dtype, series.index.freq, series.attrs

    return read_lines


@pytest.mark.parametrize("lines", [CLEAN, CLEAN[1:], EXPORT], ids=["clean", "bare", "export"])
@pytest.mark.slow
def test_a_plain_file_takes_the_short_way_to_the_same_series(read, monkeypatch, lines):
    expected = read(lines, 10**9)
    monkeypatch.delattr(reader, "_read_grid")
    assert read(lines, 0) == expected


@pytest.mark.parametrize(
    ("lines", "old", "new"),
    [
        *((EXPORT, ",5", new) for new in (".5", ".000", " 000", "e999", "x", "%", ",5;;;")),
        *((EXPORT, "5000,5", new) for new in ("", "n/e", "-999", "inf", "True", '"1,5')),
        *((EXPORT, ";5", new) for new in (":00;5", ":30;5", " pm;5", "é;5", "\t5")),
        (EXPORT, ".11.", ".13."),
        (CLEAN, ".", ","),
        (CLEAN, "+0100", ""),
        (CLEAN, "2021", "#2021"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.slow
def test_a_surprise_outside_the_sample_changes_nothing(read, lines, old, new):
    changed = [*lines[:5003], lines[5003].replace(old, new), *lines[5004:]]
    assert changed != lines
    assert read(changed, 0) == read(changed, 10**9)
