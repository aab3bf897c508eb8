"""Replays a test period through the service's own schedules and jobs, on a simulated clock.

python -m benchmarks.replay --data FOLDER [SET ...]

Each morning at 09:00 the load known by then is uploaded and tomorrow is forecast, with observed weather.
"""

import argparse
import json
import shutil
import tempfile
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from app.jobs.attempt import run_queued
from app.services.automation import drift, schedules, standard_plan
from app.services.common.context import Context
from app.services.common.fields import Paging
from app.services.data import load, series, weather
from app.services.modelling import champions, training
from app.settings import Settings
from daycurve.domain import DAY, HOUR, Product
from daycurve.forecasting.threads import use_one_thread
from daycurve.grid import Clock, day_number

PRODUCTS = {"ensemble": Product.DAY_AHEAD, "ar-mcrn-a": Product.DAILY_PEAK}
MODES = ("frozen", "cascade", "similar days", "standard plan")


class Replay:
    def __init__(self, folder: Path, architecture: str) -> None:
        self.folder, self.architecture, self.product = folder, architecture, PRODUCTS[architecture]
        self.spec = json.loads((folder / "set.json").read_text())
        self.readings = pd.read_csv(folder / "load.csv").dropna()
        self.times = pd.to_datetime(self.readings["timestamp"], utc=True).dt.as_unit("s").astype("int64")
        self.first, self.stop = (date.fromisoformat(self.spec[key]) for key in ("test_from", "test_until"))
        # On the 26th of the month before, in time for that month's season and month retraining.
        days = np.arange(day_number((self.first - timedelta(days=1)).replace(day=26)), day_number(self.stop) + 1)
        self.mornings = Clock(self.spec["series"]["timezone"]).instants(days * DAY + 9 * HOUR)[0].tolist()
        self.now = self.mornings[0]

    def open(self, home: Path) -> Context:
        self.now = self.mornings[0]
        return Context.open(Settings(home=home), lambda: self.now)

    def upload(self, context: Context, start: int, end: int) -> None:
        rows = self.readings[self.times.between(start, end, inclusive="left")]
        if len(rows):
            load.upload(context, "set", rows.to_csv(index=False).encode(), load.LoadUpload())

    def prepare(self, home: Path) -> None:
        """Every mode starts from this one offline model."""
        context = self.open(home)
        series.create(context, series.NewSeries(id="set", **self.spec["series"]))
        weather.upload(context, "set", (self.folder / "weather.csv").read_bytes(), weather.WeatherUpload())
        self.upload(context, 0, self.now)
        training.submit(context, "set", training.Training(architecture=self.architecture))
        run_queued(context)
        context.close()

    def schedule(self, context: Context, mode: str) -> None:
        def add(cron: str, **task: object) -> None:
            schedules.create(context, "set", schedules.NewSchedule.model_validate({"cron": cron, "task": task}))

        if mode == "standard plan":
            standard_plan.apply(context, "set", standard_plan.StandardPlan())
            return
        add("0 9 * * *", kind="forecast", product=self.product, similar_days=mode == "similar days")
        if mode == "cascade":
            add("0 4 27 2,5,8,11 *", kind="retraining", from_stage="season")
            add("0 4 28 * *", kind="retraining", from_stage="month")

    def run(self, home: Path, mode: str) -> str:
        context = self.open(home)
        self.schedule(context, mode)
        for morning in self.mornings[1:]:
            # First the night's retraining, which must not see the morning's load; then the forecast.
            for instant in (morning - 4 * HOUR, morning):
                self.upload(context, self.now, min(instant, self.mornings[-1] - 9 * HOUR))
                self.now = instant
                schedules.enqueue_due(context)
                run_queued(context)
        query = drift.AccuracyQuery(product=self.product, days=(self.stop - self.first).days)
        accuracy = drift.live_accuracy(context, "set", query)
        decisions = Counter(each.action.value for each in champions.decisions(context, "set", Paging(limit=500)).items)
        context.close()
        return (
            f"MAPE {accuracy.scores.mape:.3f}%  band covers {accuracy.coverage:.0f}%  "
            f"{accuracy.forecasts} forecasts  decisions {dict(decisions)}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", nargs="*", default=["victoria", "eunite"])
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--architectures", nargs="+", choices=PRODUCTS, default=list(PRODUCTS))
    options = parser.parse_args()
    use_one_thread()
    for name in options.sets:
        for architecture in options.architectures:
            replay = Replay(options.data / name, architecture)
            with tempfile.TemporaryDirectory() as scratch:
                replay.prepare(start := Path(scratch) / "start")
                for mode in MODES:
                    figures = replay.run(shutil.copytree(start, Path(scratch) / mode), mode)
                    print(f"{name:9} {architecture:10} {replay.product:11} {mode:14} {figures}", flush=True)


if __name__ == "__main__":
    main()
