"""The soak's checks, on a service that has lost and leaked on purpose."""

import pytest

from benchmarks import soak
from tests.support import town


def test_each_kind_of_lost_write_is_found(api):
    town.found(api)
    town.create(api, "meter", "PT15M", timezone="UTC")
    api.upload("meter", "load", soak.batch(0))
    job = api.post("/v1/series/town/models", **town.NAIVE)
    model_id, forecast = api.wait(job)["model_id"], api.forecast("town")
    acknowledged = soak.Acknowledged([0], {forecast["id"]: soak.digest(forecast)}, [job])
    assert list(soak.losses(api, acknowledged)) == []

    api.upload("meter", "load", soak.batch(0)[:2].assign(load=1.0))
    with api.context.database.write() as connection:
        connection.exec_driver_sql("DELETE FROM forecasts")
    api.context.files.remove(model_id)
    assert [each.split()[0] for each in soak.losses(api, acknowledged)] == ["Upload", "Forecast", "Training"]


@pytest.mark.both_databases
def test_growth_after_the_warm_up_is_found(context, tmp_path):
    def sample(memory):
        return {soak.MEMORY: memory} | soak.disk_mib(context.database, tmp_path)

    warming, steady = sample(100), sample(500)
    assert soak.growth([warming, steady, steady, steady]) == []
    (context.files.folder / "mod_stray.json").write_bytes(bytes(soak.MIB))
    blob = "zeroblob(1000)" if context.database.is_sqlite else "repeat('x', 1000)"
    with context.database.write() as connection:
        rows = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 12000)"
        connection.exec_driver_sql(f"CREATE TABLE leak AS {rows} SELECT {blob} FROM n")
    grown = {each.partition(" grew")[0] for each in soak.growth([warming, steady, steady, sample(600)])}
    assert grown == {soak.MEMORY, soak.DATABASE, soak.FILES} | ({soak.LOG} if context.database.is_sqlite else set())
