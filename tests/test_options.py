"""What holds for every declared option."""

import inspect
import pickle

import numpy as np
import pytest

import windmap
from tests.helpers import hourly, lopsided_stations
from windmap import WindmapError
from windmap.cli.commands import windmap_command
from windmap.climate import ESTIMATORS
from windmap.options.download import DownloadOptions
from windmap.options.mapping import MapOptions
from windmap.options.reading import InspectOptions
from windmap.options.runs import ExportOptions, PointOptions
from windmap.options.shortlist import ShortlistOptions
from windmap.options.stations import FITS, FitOptions, StudyOptions

# Each command, with its function, its options, and the least that it must be given.
COMMANDS = {
    "map": (windmap.make_map, MapOptions, {}),
    "fit": (windmap.fit_stations, FitOptions, {"inputs": "x"}),
    "station": (windmap.study_stations, StudyOptions, {"inputs": "x"}),
    "inspect": (windmap.inspect, InspectOptions, {"inputs": "x"}),
    "shortlist": (windmap.shortlist, ShortlistOptions, {"run": "x"}),
    "export": (windmap.export, ExportOptions, {"run": "x", "format": "netcdf"}),
    "download": (windmap.download, DownloadOptions, {"country": "x"}),
    "point": (windmap.Run.at, PointOptions, {"latitude": 0, "longitude": 0}),
}
ODD_VALUES = [7, -1.5, np.nan, True, "", "nonsense", b"bytes", [1, "a"], {"a": 1}, object()]
every_command = pytest.mark.parametrize("command", COMMANDS)


@every_command
def test_each_option_is_a_keyword_a_flag_and_a_part_of_the_help(command):
    function, options, _ = COMMANDS[command]
    declared = options.declared()
    assert set(inspect.signature(function).parameters) - {"self"} == set(declared)
    flags = {name for parameter in windmap_command.commands[command].params for name in parameter.opts}
    assert {option.flag for option in declared.values()} - {""} <= flags
    assert [name for name in declared if f"\n{name}\n" not in function.__doc__] == []


def test_the_positional_parameters_keep_their_order():
    def positional(function):
        parameters = inspect.signature(function).parameters.values()
        return " ".join(each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD)

    expected = ["inputs out", "inputs", "inputs out", "inputs", "run out", "run format out", "country out", "self"]
    assert [positional(function) for function, _, _ in COMMANDS.values()] == expected


@every_command
def test_none_means_the_default(command):
    _, options, least = COMMANDS[command]
    usual, with_none = options(**least), options(**dict.fromkeys(options.declared()) | least)
    assert (with_none.checked, with_none.given) == (usual.checked, usual.given)


def test_none_gives_the_default_map_and_shortlist(make, no_shortlist_files):
    run = make(lopsided_stations(), method=None, clean=None, classes=None)
    assert run.info["method"] == "auto"
    usual, with_none = windmap.shortlist(run), windmap.shortlist(run, default_constraints=None, rank_by=None)
    assert len(usual.constraints) > 5 and with_none.constraints.equals(usual.constraints)


@every_command
def test_an_odd_value_is_taken_or_refused_by_name(command):
    _, options, least = COMMANDS[command]
    refused = 0
    for name in options.declared():
        for value in ODD_VALUES:
            try:
                options(**least | {name: value})
            except WindmapError as error:
                assert error.option in options.declared() and str(pickle.loads(pickle.dumps(error))) == str(error)
                refused += 1
    assert refused > len(options.declared())


def test_a_time_zone_may_be_a_number_of_hours():
    table = hourly(0.2).assign(time=lambda rows: rows.time.dt.tz_localize("UTC"))
    by_number, by_text = (windmap.fit_stations(table, by="hour", timezone=zone) for zone in (7, "+07:00"))
    assert by_number.equals(by_text) and by_number.time_zone[0] == "UTC+07:00"


def test_an_unknown_keyword_is_a_type_error_with_a_hint():
    with pytest.raises(TypeError, match="Did you mean resolution"):
        windmap.make_map("x", resolutoin=5)


def test_fit_offers_every_estimator():
    assert (*ESTIMATORS, "best") == FITS
