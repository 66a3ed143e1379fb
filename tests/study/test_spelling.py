"""The quick writers give the bytes of pandas and of the standard library."""

import json

import numpy as np
import pandas as pd
import pytest

from roofplan.study import spelling
from roofplan.study.spelling import parsed, parsed_batches, spelled

TEXTS = ["plain", "", None, 'a "b"', "a,b", "two\nlines", "lone\rreturn", "é", " x ", "7"]


def test_a_table_is_spelled_as_pandas_does():
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=3000) * 10.0 ** rng.integers(-12, 24, 3000)
    edges = [0.0, -0.0, np.nan, np.inf, -np.inf, 1e-4, 1e10, 1e15, 1e16, 9999999999.0]
    table = pd.DataFrame(
        {
            "any": numbers,
            "whole": numbers.round(),
            "edges": edges * 300,
            "zero": 0.0,
            "single": numbers.astype(np.float32),
            "count": rng.integers(-9, 10**12, 3000),
            "year": pd.array([1990, None] * 1500, "Int64"),
            "flag": numbers > 0,
            "text, too": TEXTS * 300,
            "mixed": pd.Series([1.5, None, "x", 2] * 750, dtype=object),
            "time": pd.date_range("2023", periods=3000, freq="h"),
        }
    )
    for part in (table, table[7:11], table[:0], table[["text, too"]], table[["edges"]]):
        expected = part.to_csv(index=False, lineterminator="\r\n").encode()
        assert b"".join(spelled("table.csv", part)) == expected


def test_json_is_spelled_as_the_standard_library_does():
    value = {"ids": ["é\n", 3] * 700, 4: [[], {}, [1.5, None, True]], "a": {"b": (1, 2)}}
    expected = json.dumps(value, indent=1, ensure_ascii=False) + "\n"
    assert b"".join(spelled("value.json", value)).decode() == expected
    assert json.loads(b"".join(spelled("nan.json", np.array([np.nan, 1])))) == [None, 1]


@pytest.mark.parametrize("block", [1, 40, 10_000])
def test_batches_of_a_csv_are_its_rows_whatever_their_text(tmp_path, monkeypatch, block):
    monkeypatch.setattr(spelling, "_BYTES_AT_ONCE", block)
    ids = [text for text in TEXTS if text] + ["=1+1", "'=x", "-5", "NA"]
    table, path = pd.DataFrame({"building_id": ids, "kwh": 0.5}), tmp_path / "bills.csv"
    path.write_bytes(b"".join(spelled(path.name, table)))
    assert b"'=1+1" in path.read_bytes()
    for read in (pd.concat(parsed_batches(path, None)), parsed(path)):
        assert read.to_dict("list") == table.to_dict("list")
