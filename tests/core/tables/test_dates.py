import datetime
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from occumap.core.messages import InputError
from occumap.core.spec.choices import DateOrder
from occumap.core.tables.dates import times
from occumap.core.tables.layer import Spelling

from engine import table

DATES = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y:%m:%d",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%d-%b-%y",
    "%B %d, %Y",
    "%a %d %B %Y",
]


@given(
    st.lists(
        st.datetimes(datetime.datetime(1970, 1, 1), datetime.datetime(2068, 1, 1)), max_size=5
    ),
    st.sampled_from(DATES),
    st.sampled_from([" %H:%M:%S", "T%H:%M:%S", " %I:%M:%S %p"]),
)
def test_usual_spellings(moments, date, time):
    moments = [
        moment.replace(microsecond=0) for moment in [*moments, datetime.datetime(2019, 3, 25)]
    ]
    read = times(table(when=[moment.strftime(date + time) for moment in moments]), "when")
    assert read.clock.astype("datetime64[s]").tolist() == moments


def test_what_is_in_doubt_needs_the_option():
    layer = table(when=["03/04/2019", "05/05/2019", "NA"])
    with pytest.raises(
        InputError, match=r"row 1: “03/04/2019” could have the day or the month first.*DATE_ORDER"
    ):
        times(layer, "when")
    for order, day in ((DateOrder.DAY_FIRST, "2019-04-03"), (DateOrder.MONTH_FIRST, "2019-03-04")):
        days = times(replace(layer, spelling=Spelling(date_order=order)), "when").days
        assert str(days[0]) == day and np.isnat(days[2])


@pytest.mark.parametrize("bad", ["31/02/2019", "04/25/2019", "soon", "2019-03-25 25:00"])
def test_a_bad_date_is_named(bad):
    with pytest.raises(InputError, match=f"row 3: “{bad}” is not a date"):
        times(table(when=["25/03/2019", "26/03/2019", bad]), "when")


def test_a_spreadsheets_serial_numbers():
    layer = table(when=[43549.25])
    assert str(times(layer, "when").clock.astype("datetime64[s]")[0]) == "2019-03-25T06:00:00"
    assert "spreadsheet" in layer.feedback.notes[0]
