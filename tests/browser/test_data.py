import pandas as pd
from playwright.sync_api import expect

from tests.inputs.test_meters import lines, local


def test_an_upload_is_questioned_shown_and_used(visitor, tmp_path):
    times = pd.date_range("2023-05-01", periods=24 * 30, freq="h")
    (tmp_path / "meter.csv").write_text(lines("time,value", local(times), [2000] * len(times)))
    visitor.press("Data")
    visitor.upload("Upload a file", tmp_path / "meter.csv")
    expect(visitor.errors).to_contain_text("meter.csv: the file does not say its unit")
    visitor.type("unit", "W")
    expect(visitor.shown("tr").filter(has_text="total_kwh")).to_contain_text("1440")
    expect(visitor.charts).to_contain_text("Time of day (h)")
    visitor.page.get_by_label("Extend part of a year").check()
    visitor.press("Use in the study")
    expect(visitor.button("In use as electricity meter")).to_be_visible()
    visitor.choose("Weather", "Potsdam")
    expect(visitor.control("Time zone")).to_have_value("Europe/Berlin")
    visitor.press("Design")
    expect(visitor.text("30 recorded days were extended")).to_be_visible()
