"""The columns for three-part offers, commitment data and forebays."""

import datetime as dt

from headrace.rules.daily import LeadTimes, RampUpEnergy
from headrace.rules.forebays import ForebayLink
from headrace.rules.offers import StartUp
from tests.unit.files.samples import faults, pointers, read


def test_a_blank_keeps_and_none_clears():
    given, blank, cleared = read(
        "unit,date,hour,price,mw,start_up_hot,start_up_cold,Speed no load\n"
        "G1,2027-07-15,1,20,50,4000,9000,600\n"
        "G1,2027-07-15,2,20,50,,,\n"
        "G1,2027-07-15,3,20,50,none,,none\n"
    ).request.offers
    assert (given.start_up, given.speed_no_load, given.clear) == (StartUp(hot=4000, cold=9000), 600, ())
    assert (blank.start_up, blank.speed_no_load, blank.clear) == (None, None, ())
    assert cleared.clear == ("start_up", "speed_no_load")


def test_a_table_of_commitment_data_alone_keeps_the_days_limits():
    headings = (
        "unit,weekdays,lead_hours_hot,lead_hours_warm,lead_hours_cold,ramp_up_energy_cold_1,ramp_up_energy_cold_2"
    )
    (day,) = read(f"{headings}\nG1,Fri,1,3,6,5,20").request.standing_daily
    assert (day.weekdays, day.lead_hours) == (["friday"], LeadTimes(1, 3, 6))
    assert day.ramp_up_energy_mwh == RampUpEnergy(cold=(5, 20))
    assert "max_daily_energy_mwh" in day.keep
    assert read(f"{headings},max_starts\nG1,Fri,1,3,6,5,20,").request.standing_daily[0].keep == ()
    assert pointers(faults(f"{headings}\nG1,Fri,1,,6,5,20")) == ["/rows/2/lead_hours_warm"]


def test_a_row_that_names_no_unit_is_a_forebays():
    table = (
        "facility_id,water_source,date,max_daily_energy_mwh,min_run_hours,"
        "downstream_facility_id,downstream_water_source,downstream_lag_hours,downstream_ratio\n"
        "RAPIDS,main,2027-07-15,1500,{},FALLS,main,2,2\n"
    )
    (day,) = read(table.format("")).request.forebays
    assert (day.forebay, day.date, day.max_daily_energy_mwh) == (("RAPIDS", "main"), dt.date(2027, 7, 15), 1500)
    assert day.downstream == ForebayLink("FALLS", "main", 2, 2)
    assert pointers(faults(table.format(4))) == ["/rows/2/min_run_hours"]


def test_a_desks_own_columns_are_not_taken_for_slips():
    upload = read("unit,date,hour,price,mw,Forecast,Start up,Facility\nG1,2027-07-15,1,20,50,31.25,early,Rapids")
    assert [warning.code for warning in upload.warnings] == ["ignored_column"] * 3
