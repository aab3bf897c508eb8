"""What was known at an instant. Training, forecasts, backtests and scores all read their data through `known_at`.

`weather` chooses each hour's value at one place, `stations` blends several, and `own_inputs` reads the series' own.
`assembly` makes a screened history of them, and `scenarios` adds the hours that have no weather.
`supply` says why a history is too short.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from daycurve.domain import WEATHER_VARIABLES, Floats, Ints, LoadReadings, SeriesSpec, WeatherReadings
from daycurve.forecasting.cache import NO_CACHE, Cache
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.inputs.load_table import without_exclusions
from daycurve.forecasting.inputs.occasions import Occasions
from daycurve.forecasting.inputs.source import EARLIEST, LATEST, Source
from daycurve.forecasting.inputs.strays import history_in
from daycurve.forecasting.inputs.sun import Coordinates
from daycurve.forecasting.known.assembly import SCREENING_WEATHER, Read, TrainedLevel, assemble
from daycurve.forecasting.known.own_inputs import number, other_forecast, spans_outside
from daycurve.forecasting.known.stations import Stations
from daycurve.forecasting.known.supply import Supply
from daycurve.forecasting.known.weather import (
    SUPPLIED,
    Variable,
    WeatherInput,
    Window,
    normals,
    with_supplied,
)
from daycurve.forecasting.screening.decisions import Decisions
from daycurve.forecasting.screening.faults import Screened
from daycurve.forecasting.screening.levels import Level
from daycurve.grid import Grid

NOTABLE_DEGREES = 1.0
NOTABLE_SPANS = 0.15


@dataclass(frozen=True)
class Known:
    spec: SeriesSpec
    grid: Grid
    history: History
    stored: LoadReadings
    """The load that was read."""
    readings: LoadReadings
    """The same, without what is stray or excluded."""
    inputs: Mapping[str, WeatherInput]
    provenance: Ints
    """(rows, 24, variables) where each hour's weather came from."""
    past_weather: Floats
    """(rows, 24, variables) what had happened by the cut-off, NaN elsewhere."""
    daily_share: Floats
    """(variables,) the share of values that came from daily means."""
    variables: Mapping[str, Variable]
    """The weather among the `inputs`."""
    numbers: Mapping[str, Variable]
    """The series' own inputs among them, which come after the weather."""
    other_forecasts: Mapping[str, Floats]
    """(rows, slots) each, at the level of `history`."""
    stations: Stations
    screened: Screened
    level_cell: int
    """The cell at whose level `history` stands."""
    place: Coordinates | None = None
    holidays_renamed: bool = False
    """Some holidays were matched to a model of 0.1.0 by their load."""

    @cached_property
    def normal_weather(self) -> Floats:
        return normals(self.past_weather, self.inputs)

    @cached_property
    def load_until(self) -> int:
        """The end of the last reading that can be used."""
        return int(self.grid.ends(np.array([self.last_reading]))[0])

    @cached_property
    def last_reading(self) -> int:
        cutoff_cell = self.history.periods[0] * self.grid.slots + self.history.cutoff_cell
        times = self.readings.times
        times = times[: np.searchsorted(times, self.grid.start_of((cutoff_cell - 1) // self.grid.slots + 1))][-400:]
        return int(times[self.grid.cells(times) < cutoff_cell][-1])

    @property
    def supply(self) -> Supply:
        believed = np.isfinite(self.history.load).ravel()[self.cells(self.readings.times)]
        return Supply(self.spec, self.stored, self.readings.times[believed])

    @property
    def uses_supplied_weather(self) -> bool:
        return bool((self.provenance == SUPPLIED).any())

    @property
    def to_present(self) -> Level:
        """From the level of `history` to that of the last reading."""
        return self.screened.levels.between(self.level_cell, self.history.cutoff_cell - 1)

    def level_at(self, times: Ints) -> tuple[Floats, Floats]:
        """The scale and the addition that take load from the level of `history` to that of each time."""
        return self.screened.levels.from_cell(self.level_cell, self.cells(times))

    def degrees_beyond_training(self, rows: Ints) -> Floats:
        """How far each row's temperature leaves the range that the model trained on, in °C, if notably."""
        if "temperature" not in self.inputs:
            return np.zeros(len(rows))
        index, how = list(self.inputs).index("temperature"), self.inputs["temperature"]
        past = self.history.weather[: self.history.cutoff_cell // self.grid.slots + 1, :, index]
        lowest, highest = (past.min(), past.max()) if how.lowest is None else (how.lowest, how.highest)
        table = self.history.weather_forecast[rows, :, index]
        beyond = np.abs(table - table.clip(lowest, highest)).max(axis=1)
        return np.where(beyond >= NOTABLE_DEGREES, beyond, 0)

    def guessed_share(self, rows: Ints) -> Floats:
        """Of each row's hours, those whose temperature rests on a stand-in with no known offset."""
        guessed = self.variables["temperature"].guessed if "temperature" in self.variables else None
        return np.zeros(len(rows)) if guessed is None else guessed[rows].mean(axis=1)

    def numbers_beyond_experience(self, rows: Ints) -> dict[str, Floats]:
        """How far each row's own inputs leave what the model has met, in training or since, in spans of that."""
        found, past = {}, slice(self.history.cutoff_cell // self.grid.slots)
        for name, variable in self.numbers.items():
            how = self.inputs[name]
            seen = np.append(
                variable.best[past], [each for each in (how.lowest, how.highest, how.usual) if each is not None]
            )
            met = how.model_copy(update={"lowest": np.nanmin(seen), "highest": np.nanmax(seen)})
            beyond = np.nan_to_num(spans_outside(variable.best[rows], met)).max(axis=1)
            found[name] = np.where(beyond >= NOTABLE_SPANS, beyond, 0)
        return found

    def with_only(self, names: tuple[str, ...]) -> "Known":
        """Without the other weather variables and own inputs."""
        history, kept = self.history, [self.history.variables.index(name) for name in names]
        return replace(
            self,
            history=replace(
                history,
                variables=names,
                weather=history.weather[..., kept],
                weather_forecast=history.weather_forecast[..., kept],
            ),
            inputs={name: self.inputs[name] for name in names},
            provenance=self.provenance[..., kept],
            past_weather=self.past_weather[..., kept],
            daily_share=self.daily_share[kept],
            variables={name: self.variables[name] for name in names},
            numbers={},
        )

    def cells(self, times: Ints) -> Ints:
        """The place of each instant in the tables."""
        return self.grid.cells(times) - int(self.history.periods[0]) * self.grid.slots

    def start_of(self, cell: int) -> int:
        return self.grid.start_of_cell(int(self.history.periods[0]) * self.grid.slots + cell)


def known_at(
    source: Source,
    as_of: int,
    *,
    targets: tuple[int, int] | None = None,
    context: int | None = None,
    inputs: Mapping[str, WeatherInput] | None = None,
    supplied: WeatherReadings | None = None,
    level: TrainedLevel | None = None,
    occasions: Occasions | None = None,
    cache: Cache = NO_CACHE,
    place: Coordinates | None = None,
    catches_up: bool = False,
    weeks_repeated_until: int | None = None,
) -> Known:
    """Load whose interval had ended by `as_of` and by the start of `targets`, with the weather to go with it.

    `targets` is the span [start, end) to forecast; nothing after its last day is read. `context` bounds the
    periods read before the last reading. Without `inputs`, every weather variable is read. A forecast that
    `catches_up` from the last reading has the weather that was observed since. Gaps before
    `weeks_repeated_until` repeat the week before, in place of the expected load.
    """
    spec, level = source.spec, level or TrainedLevel()
    grid = Grid(spec.timezone, spec.resolution)
    cutoff = int(grid.floor(np.array([min(as_of, targets[0] if targets else LATEST)]))[0])
    last_period, stored_load, readings = _readings(source, grid, cutoff, context)
    first = grid.cell_at(int(readings.times[0])) // grid.slots
    stop = (grid.cell_at(targets[1] - 1) // grid.slots if targets else last_period) + 1
    window = Window(grid, first, stop, as_of, cutoff, targets, None if grid.annual else place, catches_up)

    everything = inputs is None
    if inputs is None:
        inputs = {} if grid.annual else dict.fromkeys(WEATHER_VARIABLES, WeatherInput(daily=False, usual=0))
    names = tuple(name for name in inputs if name in WEATHER_VARIABLES)
    stations = Stations(source, window, tuple(dict.fromkeys((*names, *SCREENING_WEATHER))), cache)
    stored = {name: stations.of_all(name) if everything else stations.as_taken(name, inputs[name]) for name in names}
    numbers = {name: number(source, window, name, inputs[name]) for name in inputs if name not in names}
    variables = with_supplied(stored, supplied, window) if supplied is not None and stored else stored
    only_screened = [name for name in SCREENING_WEATHER if name not in stored and not grid.annual]
    stored = stored | numbers | {name: stations.for_screening(name) for name in only_screened}
    read = Read(
        spec=spec,
        periods=np.arange(first, stop),
        cutoff=cutoff,
        readings=readings,
        decisions=Decisions.of(spec, grid, first * grid.slots, (stop - first) * grid.slots, as_of),
        unseen=np.zeros((stop - first, 24), np.bool_) if grid.annual else window.unseen,
        stored={name: each.best for name, each in stored.items()},
        taken=variables | numbers,
        inputs=inputs,
        sun=window.sun,
        level=level,
        occasions=occasions,
        weeks_repeated_until=weeks_repeated_until,
    )
    made = cache.get(("history", read), lambda: assemble(read))
    others = {
        each.name: made.screened.levels.restated(other_forecast(source, window, each.name), made.level_cell)
        for each in spec.inputs
        if each.kind == "forecast" and targets and not grid.annual
    }
    return Known(
        spec=spec,
        grid=grid,
        stored=stored_load,
        readings=readings,
        inputs=inputs,
        daily_share=np.array([each.daily_share for each in read.taken.values()]),
        variables=variables,
        numbers=numbers,
        other_forecasts=others,
        stations=stations,
        place=window.place,
        **vars(made),
    )


def _readings(source: Source, grid: Grid, cutoff: int, context: int | None) -> tuple[int, LoadReadings, LoadReadings]:
    """The period of the last reading, the load that was read, and the readings that are neither stray nor excluded."""
    last = source.last_load(cutoff)
    if last is None:
        lack = f"There is no load before {grid.text(cutoff)}."
        raise Supply.none_usable(source, cutoff).too_little(lack, "Upload earlier load.")
    if context and not grid.annual:
        stored = source.load(grid.start_of(grid.cell_at(last) // grid.slots - context), cutoff)
        history = slice(None)
    else:
        # Without a context, only leaving out stray dates keeps the tables in proportion to the readings.
        stored = source.load(EARLIEST, cutoff)
        history = history_in(stored.times, grid.resolution)
    readings = without_exclusions(source.spec, LoadReadings(stored.times[history], stored.values[history]))
    if not len(readings.times):
        lack = f"All load before {grid.text(cutoff)} is excluded."
        raise Supply(source.spec, stored, readings.times).too_little(lack, "Remove an exclusion.")
    return grid.cell_at(int(stored.times[history][-1])) // grid.slots, stored, readings
