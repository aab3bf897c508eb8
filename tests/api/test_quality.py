from tests.support import town
from tests.support.api import refusal

EXCLUSIONS = "/v1/series/town/exclusions"


def test_the_report_shows_gaps_and_spikes(api):
    town.found(api)
    api.call("DELETE", "/v1/series/town/load", params={"start": "2025-02-01", "end": "2025-02-02"})
    api.upload("town", "load", "timestamp,load\n2025-02-10T03:00:00+01:00,99999\n")
    report = api.get("/v1/series/town/quality")
    assert [(gap["start"], gap["intervals"]) for gap in report["gaps"]] == [("2025-02-01T00:00:00+01:00", 24)]
    assert [spike["start"] for spike in report["spikes"]] == ["2025-02-10T03:00:00+01:00"]


def test_an_excluded_day_stays_stored_and_out_of_forecasts_until_it_is_let_in_again(api):
    load = town.found(api)
    api.train("town", **town.NAIVE)
    last_monday = load["load"][load["timestamp"].str.startswith("2025-03-03")].tolist()

    def values():
        return [point["value"] for point in api.forecast("town", date="2025-03-10")["points"]]

    exclusion = api.post(EXCLUSIONS, start="2025-03-03", end="2025-03-04", reason="Strike")
    assert api.get(EXCLUSIONS)["items"] == [exclusion]
    assert api.get("/v1/series/town/quality")["excluded"] == 24
    assert values() != last_monday
    api.call("DELETE", f"{EXCLUSIONS}/{exclusion['id']}")
    assert values() == last_monday
    refusal(api.http.delete(f"{EXCLUSIONS}/{exclusion['id']}"), 404, "exclusion_not_found")
    refusal(api.http.post(EXCLUSIONS, json={"start": "2025-03-03", "end": "2025-03-03"}), 422, "invalid_range")
