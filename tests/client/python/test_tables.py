import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import leadlag


def telemetry(rows=600):
    random = np.random.default_rng(3)
    frame = pd.DataFrame(
        {
            "time": pd.Timestamp("2024-03-01") + pd.to_timedelta(np.cumsum(random.integers(1, 9000, rows)), "ms"),
            "sensor": random.choice(["north", "south", "east"], rows),
            "temp": 20 + random.normal(size=rows),
            "heading": random.uniform(0, 360, rows),
        }
    )
    frame.loc[random.choice(rows, 20), "temp"] = np.nan
    return frame


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"lag": "1min"}, "--lag 1min"),
        ({"lowpass": 0.002, "order": 3, "interpolation": "cubic"}, "--lowpass 0.002 --order 3 --interpolation cubic"),
        ({"lag": 30, "delay": 20, "angle": {"heading": 360}}, "--lag 30 --delay 20 --angle heading=360"),
        ({"lag": 30, "every": "10s", "max_gap": 40}, "--lag 30 --every 10s --max-gap 40"),
        ({"lag": 19, "valid": {"temp": (19, None)}, "limits": (0, 300)}, "--lag 19 --valid temp=19: --limits 0:300"),
        ({"lag": 19, "derivative": ["temp"], "spike": {"temp": (2, 4)}}, "--lag 19 --derivative temp --spike temp=2:4"),
        ({"lag": 30, "zero_phase": True, "max_gap": 40}, "--lag 30 --zero-phase --max-gap 40"),
        ({"lag": 30, "zero_phase": True, "every": 60}, "--lag 30 --zero-phase --every 60"),
    ],
)
@pytest.mark.parametrize("backwards", [False, True])
def test_pandas_and_polars_give_the_command_lines_bits(keywords, flags, backwards, where, command_line):
    frame = telemetry()[:: -1 if backwards else 1]
    expected, before = command_line(frame, "--key", "sensor", *flags.split()), frame.copy()
    for table in (frame, pl.DataFrame({name: frame[name].to_numpy() for name in frame})):
        result = leadlag.filter(table, key="sensor", **keywords, **where)
        assert type(result) is type(table)
        assert_array_equal(result["time"].to_numpy(), pd.to_datetime(expected["time"]).to_numpy())
        for name in ("sensor", "temp", "heading"):
            assert_array_equal(result[name].to_numpy(), expected[name].to_numpy())
    pd.testing.assert_frame_equal(frame, before)


def test_a_series_is_solved_over_real_time_when_the_clocks_change(where):
    index = pd.date_range("2024-10-27 00:00", periods=6, freq="h", tz="Europe/Berlin", name="at")
    result = leadlag.filter(pd.Series(1, index, name="kW"), "1/(3600s)", **where)
    pd.testing.assert_series_equal(result, pd.Series(np.arange(6.0), index, name="kW"))
    halves = leadlag.filter(pd.Series(1, index), "1/(3600s)", every="30min", **where)
    assert_array_equal(halves.index, pd.date_range(index[0], index[-1], freq="30min"))
    assert (str(halves.index.tz), halves.index.name) == ("Europe/Berlin", "at")
    frame = pl.DataFrame({"at": index.tz_convert(None).to_numpy(), "kW": 1})
    frame = frame.with_columns(pl.col("at").dt.replace_time_zone("UTC").dt.convert_time_zone("Europe/Berlin"))
    result = leadlag.filter(frame, "1/(3600s)", every="30min", **where)
    assert result.schema["at"] == frame.schema["at"]
    assert_allclose(result["kW"], np.arange(11) / 2)


def test_a_column_of_iso_text_is_found_by_its_name():
    columns = {"Timestamp": ["2024-01-01 00:00:00", "2024-01-01 00:01:00"], "v": [2, 2]}
    for table in (pd.DataFrame(columns), pl.DataFrame(columns)):
        assert_allclose(leadlag.filter(table, system="1/s")["v"], [0, 120])


def test_gaps_in_times_keys_and_values(where):
    columns = {"t": [0, 1, None, 3, 4, 6], "id": [7, None, 7, 7, None, 7], "v": [1, 2, 1, None, 2, 1]}
    frame = pd.DataFrame(columns, dtype="Int64")
    for table in (frame, frame.astype(float), frame.assign(t=pd.to_datetime(frame.t, unit="s")), pl.DataFrame(columns)):
        f = leadlag.Filter("1/s", time="t", key="id", **where)
        with pytest.warns(leadlag.FilterWarning, match="1 of 6 frames have no time"):
            result = f(table)
        assert_allclose(pd.array(result["v"].to_list(), "Float64").to_numpy(float, na_value=-1), [0, 0, -1, -1, 6, 6])
        assert (list(f.states), f.marks.missing_samples.tolist()) == (["", "7"], [3])


def test_nullable_columns_stay_so_and_others_pass_through():
    frame = pd.DataFrame({"a": pd.array([1, None], "Int64"), "b": [1, 2], "ok": True, "note": "=1+1", "c": [5, 6]})
    result = leadlag.filter(frame, "2", dt=1, exclude="c", append=True)
    pd.testing.assert_frame_equal(result, frame.assign(a_filtered=pd.array([2, None], "Float64"), b_filtered=[2.0, 4]))


def test_columns_are_told_apart_by_any_name():
    frame = pd.DataFrame({"T": [9.0], "t": [9.0], "a,b=c": [9.0], 5: [9.0]})
    result = leadlag.filter(frame, limits={"T": (0, 1), "t": (0, 2), "a,b=c": (0, 3), 5: (0, 4)})
    assert result.to_numpy().tolist() == [[1, 2, 3, 4]]


def test_levels_of_an_index_and_labels_on_a_grid(where):
    frame = pd.DataFrame({"site": list("aabb"), "n": 1, "t": [0, 4, 1, 3], "mode": list("pqrs"), "v": [0, 8, 1, 3]})
    result = leadlag.filter(frame.set_index(["site", "n", "t"]), time="t", key=["site", "n"], every=2, **where)
    assert result.index.tolist() == [("a", 1, 0), ("a", 1, 2), ("a", 1, 4), ("b", 1, 2)]
    assert result.to_dict("list") == {"mode": list("ppqr"), "v": [0, 4, 8, 2]}


@pytest.mark.parametrize("more", [{}, {"every": 1}, {"zero_phase": True}])
def test_an_empty_table_keeps_its_columns(more, where):
    result = leadlag.filter(telemetry()[:0], lag=1, key="sensor", **more, **where)
    assert (len(result), list(result)) == (0, list(telemetry()))


@pytest.mark.parametrize("count", [5, 10_000])
@pytest.mark.parametrize("order", [["key", "time"], ["time", "key"]])
def test_the_step_of_keyed_rows_is_that_of_each_series(count, order, where):
    frame = pd.DataFrame({"time": np.tile(np.arange(float(count)), 3), "key": np.repeat([0, 1, 2], count), "v": 1.0})
    frame = frame.sort_values(order)
    # Any warning fails the test.
    leadlag.filter(frame, time="time", key="key", lowpass=0.05, **where)
    with pytest.warns(leadlag.FilterWarning, match=r"\b1 s\b"):
        leadlag.filter(frame, time="time", key="key", lowpass=0.4, **where)


def test_what_was_probably_not_meant_is_warned_of(where):
    frame = telemetry().sort_values("sensor", kind="stable")
    with pytest.warns(leadlag.FilterWarning, match="several sensors need key="):
        leadlag.filter(frame, lag=60, **where)
    series = pd.Series(1.0, pd.date_range("2024", periods=9, freq="10s"))
    with pytest.warns(leadlag.FilterWarning, match="the step is 0.01 s, but the times step by about 10 s"):
        leadlag.filter(series, lag=60, rate=100, **where)
    with pytest.warns(leadlag.FilterWarning, match="step"):
        leadlag.filter(series, lowpass=0.04, order=8, highpass=0.03, **where)
    for data, text in (
        (np.ones((100, 1)), "give axis=0"),
        (pd.DataFrame({"time_ms": [1, 2], "v": 1}), "'time_ms' looks like times"),
        (pl.DataFrame({"temp": ["1.5", "ERR"], "v": 1}), "'temp' has numbers as text"),
    ):
        with pytest.warns(leadlag.FilterWarning, match=text):
            leadlag.filter(data, lag=60, dt=1, **where)
    with pytest.warns(leadlag.FilterWarning, match="shorten every="):
        leadlag.filter(series[1:], every="1h", **where)


@pytest.mark.parametrize(
    ("table", "keywords", "text"),
    [
        (pd.Series([1.0, 2], [10, 20]), {}, "no index or column of times"),
        (telemetry().assign(later=lambda frame: frame.time), {}, "could be the times"),
        (telemetry(), {"key": "Sensor"}, "key= names 'Sensor'"),
        (telemetry(), {"columns": "sensor"}, "'sensor' must be numbers"),
        (telemetry(), {"valid": {"pressure": (0, 1)}}, "not a filtered column"),
        (telemetry()[["time", "sensor"]], {}, "left to filter"),
        (pd.DataFrame({"t": ["01/02/2024"], "v": 1}), {"time": "t"}, "ISO 8601"),
        (pl.DataFrame({"t": ["01/02/2024"], "v": 1}), {"time": "t"}, "ISO 8601"),
    ],
)
def test_bad_input_names_its_cause(table, keywords, text):
    with pytest.raises(ValueError, match=text):
        leadlag.filter(table, lag=1, **keywords)
