"""The commands' JSON is the standard library's, character for character."""

import json
import math

import pytest

from siswatch.cli.json_text import indented


def test_every_kind_of_value_is_written_as_the_standard_library_writes_it():
    scalars = [None, True, False, 0, -7, 1e-05, 1e22, 0.1, 'a "line"\n°C \ud800', ""]
    value = {"scalars": scalars, "empty": [[], {}], "é": [{"deep": {"pair": (1, 2)}}], "numbered": {1: [2]}}
    assert indented(value) == json.dumps(value, indent=2)


@pytest.mark.parametrize("number", [math.nan, math.inf])
def test_a_number_that_json_cannot_hold_is_an_error(number):
    with pytest.raises(ValueError, match="Out of range"):
        indented({"pfd": [number]})
