"""A model outlives the forecasts that name it."""

import pytest
from alembic.operations import Operations
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from app.services.automation.retention import sweep
from app.store.migrate import _config
from daycurve.domain import DAY
from tests.support import town
from tests.support.api import refusal

pytestmark = pytest.mark.both_databases


def retire_champion(api, series):
    """So many successors that no rollback reaches it."""
    for _ in range(5):
        api.post(f"/v1/models/{api.train(series, **town.NAIVE)}/promote")


def test_a_live_forecast_keeps_its_model_from_deletion_and_a_trial_does_not(api):
    town.found(api)
    served, tried = (api.train("town", **town.NAIVE) for _ in range(2))
    live = api.forecast("town")
    api.forecast("town", model_id=tried)
    retire_champion(api, "town")
    assert live["id"] in refusal(api.http.delete(f"/v1/models/{served}"), 409, "model_in_use")
    assert api.http.delete(f"/v1/models/{tried}").status_code == 204


def test_a_groups_forecast_keeps_the_models_of_its_parts_also_if_it_was_recorded_before_an_upgrade(api, clock):
    for name in ("town", "mill", "farms"):
        town.found(api, name)
    town.create(api, "valley", parts=["town", "mill"])
    town.create(api, "region", parts=["valley", "farms"])
    served = api.train("town", **town.NAIVE)
    live = api.forecast("region", parts=True)
    retire_champion(api, "town")
    assert live["id"] in refusal(api.http.delete(f"/v1/models/{served}"), 409, "model_in_use")

    with api.context.database.write() as connection:
        connection.exec_driver_sql("DROP TABLE part_models")
        migration = ScriptDirectory.from_config(_config()).get_revision("0006").module
        with Operations.context(MigrationContext.configure(connection)):
            migration.upgrade()
    for days, status in ((200, 200), (600, 404)):
        clock.now += days * DAY
        # The part may be swept before its group, and then its model goes on the next day.
        for _ in range(2):
            sweep(api.context)
        assert api.http.get(f"/v1/models/{served}").status_code == status
