import pytest

from windmap.geography.regions import named_country
from windmap.geography.towns import towns_to_show


@pytest.mark.parametrize("name", ["Tchéquie", "Chequia", "Tchéquia", "Czech Republic"])
def test_a_country_is_found_in_each_language(name):
    assert named_country(name)["code"] == "CZE"


@pytest.mark.parametrize(("country", "capital"), [("Fiji", "Suva"), ("Denmark", "Copenhagen"), ("India", "New Delhi")])
def test_the_capital_comes_first(country, capital):
    assert towns_to_show(named_country(country)["geometry"].buffer(0.05), 20)["name"].iloc[0] == capital


def test_large_cities_come_before_their_suburbs():
    names = set(towns_to_show(named_country("India")["geometry"].buffer(0.05), 20)["name"])
    assert {"Chennai", "Mumbai", "Kolkata"} <= names
    assert "Rasapūdipalem" not in names
