import csv
import io

import numpy as np
import pytest

from dashboard.panels.content import change, to_csv
from engine.formats.csv_writer import write_csv


def cells(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))[-1]


def test_a_negative_number_stays_a_number():
    row = [-111, -111.93, "-111", "-111.93", "-0.5", np.int64(-7)]
    written = ["-111", "-111.93", "-111", "-111.93", "-0.5", "-7"]
    assert cells(write_csv([row])) == written
    assert cells(to_csv([], [[*row, change(-3.25)]])) == [*written, "-3.25"]


@pytest.mark.parametrize(
    "text",
    [
        *("-1+1", "-111#0", "-5th Street", "-", "-E3", "-1e5", "-007", "-inf", "-1\n=A1", "-٣"),
        *("-1234567890123456", "+1", "=1", "@home", " =A1", "\t-1"),
    ],
)
def test_text_that_a_spreadsheet_would_work_out_stays_text(text):
    assert cells(write_csv([[text]])) == [f"'{text}"]
