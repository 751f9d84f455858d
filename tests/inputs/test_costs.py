"""Costs that a plant leaves blank follow from values and hours; those that it gives stay."""

import pytest

from tests.inputs.files import only, problems

ROUTINGS = "routing,machine,product,rate,unit_cost,setup_hours\nRA,M,A,10,0,2\nRB,M,B,10,73,0\nRC,M,000123,10,0,1\n"


def costs(data):
    return data.tables["products"].select("holding_cost", "late_cost", "safety_cost").rows()


def test_a_plant_with_no_costs_gets_the_stated_defaults(folder):
    data = folder.put(
        products="product,Unit Cost,safety_stock\nA,146,5\nB,,\n000123,0,\n",
        routings=ROUTINGS,
        changeovers="machine,from_family,to_family,hours\nM,A,B,3\n",
    ).check()
    assert costs(data) == [(0.1, 2.92, 0.73), (0.05, 1.46, 0), pytest.approx((10 * 0.25 / 365, 0.2, 0), rel=1e-5)]
    assert (data.tables["routings"]["setup_cost"].to_list(), data.tables["changeovers"]["cost"][0]) == (
        [100, 0, 50],
        150,
    )
    said = {(f.severity, f.column): f.message for f in data.findings if f.check == "default_cost"}
    assert "25% a year of 146" in said["note", "holding_cost"] and "2% a day" in said["note", "late_cost"]
    assert "50 an hour" in said["note", "setup_cost"] and "000123 has no value" in said["warning", "Unit Cost"]


def test_the_settings_replace_the_defaults(folder):
    percentages = "holding_percent_per_year = 36.5\nlate_percent_per_day = 10"
    folder.settings(f"[input.costs]\n{percentages}\ndefault_value = 100\nsetup_per_hour = 7")
    data = folder.put(products="product,late_cost\nA,\nB,3\n000123,\n", routings=ROUTINGS).check()
    assert (costs(data), problems(data)) == ([(0.1, 10, 0), (0.073, 3, 0), (0.1, 10, 0)], [])
    assert data.tables["routings"]["setup_cost"].to_list() == [14, 0, 7]


def test_a_plant_that_gives_costs_keeps_them_and_its_free_setups(folder):
    products = "product,holding_cost,late_cost,value\nA,1,5,high\nB,0,0,\n000123,1,5,1.234\n"
    data = folder.put(products=products, routings=ROUTINGS).check()
    assert (costs(data), problems(data)) == ([(1, 5, 0), (0, 0, 0), (1, 5, 0)], [])
    assert data.tables["routings"]["setup_cost"].to_list() == [0, 0, 0]


def test_one_blank_among_real_costs_is_not_made_up(folder):
    data = folder.put(products="product,holding_cost,late_cost\nA,,5\nB,1,5\n000123,1,5\n").check()
    assert (only(data, "missing_value").severity, only(data, "missing_value").row) == ("error", 2)


def test_a_product_without_a_value_is_dearer_to_hold_than_its_components(folder):
    folder.settings("[input.costs]\nholding_percent_per_year = 36.5")
    bills = "product,component,per_unit\nA,B,2\nB,000123,4\n"
    data = folder.put(products="product,value\nA,\nB,\n000123,50\n", routings=ROUTINGS, components=bills).check()
    assert [holding for holding, *_ in costs(data)] == pytest.approx([0.484, 0.22, 0.05])
