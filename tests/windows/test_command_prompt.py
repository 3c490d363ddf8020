"""The report's command gives each argument back, through the Command Prompt."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest
from occumap.core.report.provenance import unrecorded
from occumap.core.report.writing import command_of
from occumap.core.spec import catalogue

ECHO = [sys.executable, "-I", "-c", "import json, sys; print(json.dumps(sys.argv[3:]))"]


@pytest.mark.parametrize(
    "argument",
    [
        r"SITES=C:\Relevés à Třeboň\a (2).gpkg|layername=b",
        r"SITES=\\server\share\a.gpkg",
        "FOLDER=C:\\my surveys\\",
        "OCCUPANCY_FORMULA=rain + rain^2 + (a > 1) + (b < 2)",
        "OCCUPANCY_FIELDS=rain;slope,aspect",
        'NAME=the "first" & the last!',
        'NAME=a 5" ring & a \\" too',
        pytest.param(
            "NAME=50% of %OS%, 100%%",
            marks=pytest.mark.not_under_wine("its cmd keeps the caret before a per cent sign"),
        ),
    ],
)
def test_an_argument_arrives_as_it_was(argument):
    arguments = [argument, "SEED=1"]
    provenance = replace(unrecorded(catalogue.algorithm_named("occupancy")), arguments=arguments)
    line = command_of(provenance).replace("occumap", subprocess.list2cmdline(ECHO), 1)
    assert json.loads(subprocess.check_output(line, shell=True)) == arguments
