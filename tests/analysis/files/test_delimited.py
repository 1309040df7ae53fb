"""The quick reader of text gives what the strict one does, or leaves the file to it."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.files.delimited import Delimited
from analysis.plan.files import File
from analysis.support.problems import InputError
from tests.support import load, write_trial

SPEC = File(file="a.csv")


def both(text):
    grid = Delimited(f"a,b,c\n{text}".encode(), SPEC)
    grid.separator = ","
    return grid.quickly(1, 3, [0, 2]), lambda: grid.strictly(1, 3, [0, 2])


def plain(table):
    return list(table.index), table.astype(object).to_numpy().tolist()


@settings(derandomize=True)
@given(st.lists(st.lists(st.text('0,"\n éNA', max_size=4), min_size=3, max_size=3), max_size=5), st.booleans())
def test_a_regular_file_is_read_quickly(rows, quote_all):
    csv.writer(out := io.StringIO(), quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL).writerows(
        [["007", "", "x"], *([f"1{first}", *rest] for first, *rest in rows)]
    )
    quick, strict = both(out.getvalue())
    assert plain(quick) == plain(strict())


@settings(derandomize=True, max_examples=400)
@given(
    st.lists(
        st.sampled_from(["1,2,3\n", "1,", "x", ",", '"', '"a,b"', "\n", "\r", "\r\n", " ", "\ufeff", "#"]), max_size=9
    )
)
def test_any_text_reads_alike_or_is_left_to_the_strict_reader(pieces):
    try:
        quick, strict = both("".join(pieces))
    except InputError as error:
        assert "quotation mark" in str(error)
        return
    assert quick is None or plain(quick) == plain(strict())


@pytest.mark.parametrize("ids", ['"{""ImportId"":""a""}","{""ImportId"":""b""}",,\n', ""])
def test_qualtrics_headers(tmp_path, ids):
    export = f"StartDate,id,arm,y\nStart Date,Number,Group,How bad was it?\n{ids}2024-01-01,1,c,4"
    trial = load(write_trial(tmp_path, "outcomes: {y: {type: count}}", people=export))
    assert (list(trial.people), trial.plan.outcomes["y"].label) == (["1"], "How bad was it?")


@settings(derandomize=True)
@given(st.lists(st.lists(st.text("0. é", max_size=10), min_size=3, max_size=3), min_size=1, max_size=9))
def test_unquoted_cells_of_any_length_are_read_alike_in_small_batches(rows):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("analysis.files.regular._BATCH_BYTES", 12)
        quick, strict = both("".join(f"1{','.join(row)}\r\n" for row in rows))
    assert plain(quick) == plain(strict())
