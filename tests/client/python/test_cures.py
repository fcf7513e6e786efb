import threading
import warnings

import numpy as np
import pytest

import leadlag


def complaints(call, keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call(**keywords)
        except ValueError as error:
            return [error]
    return [warning.message for warning in caught]


def filter_ones(**keywords):
    leadlag.filter(np.ones(64), **keywords)


@pytest.mark.parametrize(
    ("call", "keywords", "words"),
    [
        (leadlag.design, {"bandstop": (10, 30), "rate": 100, "method": "optimum"}, 'method="tustin", prewarp="edges"'),
        (leadlag.design, {"tf": "s^2/(s+1)", "rate": 10}, "use tustin or backward-euler"),
        (leadlag.design, {"lag": 1, "rate": 10, "taps": 6}, "use fit or leave it out"),
        (leadlag.design, {"pid": (1, 1, 1), "dt": 1}, 'such as pid="1,1,1,0.1"'),
        (leadlag.export, {"lowpass": 1, "order": 4, "rate": 8000, "to": "cmsis"}, 'to="c", precision="float"'),
        (filter_ones, {"bandstop": (10, 30), "rate": 100, "method": "optimum"}, 'method="tustin"'),
        (filter_ones, {"b": [1], "method": "zoh"}, "leave it out"),
        (filter_ones, {"highpass": 0.2, "time": np.arange(64)}, "give rate=1"),
    ],
)
def test_cures_are_keywords_that_work(call, keywords, words, where):
    complaint = complaints(call, keywords | where)[0]
    assert words in str(complaint)
    assert "--" not in str(complaint)
    assert complaint.field
    assert complaint.cures
    for cure in complaint.cures:
        left = complaints(call, keywords | where | cure)
        assert not [each for each in left if isinstance(each, ValueError) or each.reason == complaint.reason]


@pytest.mark.parametrize(
    ("keywords", "field"),
    [
        ({"lowpass": 9}, "lowpass"),
        ({"notch": 0.1, "q": -1}, "q"),
        ({"lag": 9, "angle": -1}, "angle"),
        ({"lag": 9, "max_gap": 5}, "max_gap"),
        ({"sos": [1, 2, 3]}, "sos"),
    ],
)
def test_the_field_at_fault_is_a_keyword(keywords, field, where):
    assert complaints(filter_ones, keywords | where | {"dt": 1})[0].field == field


def test_a_missing_certificate_is_pythons_own_error(address, tmp_path):
    with pytest.raises(FileNotFoundError):
        leadlag.design(lag=9, dt=1, server=address, tls_ca=tmp_path / "none.pem")


def test_a_users_text_is_not_taken_for_a_flag():
    with pytest.raises(ValueError, match='lag= has "--rate"') as raised:
        leadlag.design(lag="--rate", dt=1)
    assert raised.value.field == "lag"


def test_a_full_server_is_tried_again(serve):
    there = {"lag": 10, "dt": 1, "server": serve("--max-streams", 1).address}
    with leadlag.Filter(**there) as first:
        first(1)
        with pytest.raises(ValueError, match="at its limit") as raised:
            leadlag.filter(2, **there, retry=0)
        assert raised.value.reason == "AT_LIMIT"
        threading.Timer(0.2, first.close).start()
        assert leadlag.filter(2, **there) == 2
