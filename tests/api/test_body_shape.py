import re

import pandas as pd

from app.api.body_shape import MOST_ITEMS
from tests.support import town
from tests.support.api import refusal

TOO_MUCH = {
    "seasons: it has 20,001 items": {"seasons": [0] * 20_001},
    "params.hidden.0: it has 101 fields": {"params": {"hidden": [dict.fromkeys(range(101), 0)]}},
    "nested more than 16 deep": {"params": [[[[[[[[[[[[[[[[0]]]]]]]]]]]]]]]]},
}


def test_every_json_route_bounds_lists_fields_and_nesting_and_names_the_place(api):
    for path, operations in api.get("/openapi.json")["paths"].items():
        for method, operation in operations.items():
            if list(operation.get("requestBody", {}).get("content", ())) == ["application/json"]:
                for cause, body in TOO_MUCH.items():
                    response = api.http.request(method, re.sub(r"\{\w+\}", "x", path), json=body)
                    assert cause in refusal(response, 422, "invalid_request"), path


def test_no_request_takes_a_list_that_the_bound_would_refuse(api):
    limits = re.findall(r"'maxItems': (\d+)", str(api.get("/openapi.json")))
    assert max(map(int, limits)) == MOST_ITEMS


def test_a_query_string_is_bounded_and_no_condition_in_it_is_passed_over(api):
    town.create(api)
    file = "timestamp,area,load\n2025-01-01T00:00Z,north,800\n"
    for count, cause in ((1001, "more than 1,000 parameters"), (21, "at most 20 items")):
        where = ["area=north"] * (count - 1) + ["area=south"]
        response = api.http.post("/v1/series/town/load", content=file, params={"where": where})
        assert cause in refusal(response, 422, "invalid_request")


def test_the_largest_sound_bodies_are_taken(api):
    town.found(api)
    api.train("town", **town.NAIVE)
    hours = pd.date_range("2025-03-01", periods=20_000, freq="h").strftime("%Y-%m-%dT%H:%MZ")
    every_field = {"temperature": 9, "humidity": 50, "wind_speed": 3, "cloud_cover": 50, "radiation": 0}
    every_field |= {"temperature_min": None, "temperature_max": None, "daily_mean": None}
    assert api.forecast("town", weather={"points": [{"timestamp": hour, **every_field} for hour in hours]})["points"]
    days = list(pd.date_range("2000-01-01", periods=10_000).strftime("%Y-%m-%d"))
    town.create(api, "other", holidays=days[:5000], workdays=days[5000:])
    points = [{"timestamp": hour, "value": 1} for hour in [*hours, "2025-02-28T23:00Z"]]
    assert api.post("/v1/series/other/load", points=points)["added"] == 20_001
