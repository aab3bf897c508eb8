"""Peak programmes, their advice and their backtests."""

from typing import Annotated

from fastapi import Path, Query

from app.api.access import needs
from app.api.idempotency import Idempotent
from app.api.routing import Counted, Ctx, SeriesId, new_router
from app.api.turns import IN_TURN
from app.keys import Role
from app.services.common.fields import Page, Paging
from app.services.common.jobs import JobView
from app.services.deciding import advice, advice_backtests, programmes
from app.services.deciding.advice import AdviceQuery
from app.services.deciding.programmes import NewProgramme, ProgrammeChanges, ProgrammeView
from daycurve.schemas.peak_programme import AdviceBacktest, AdviceOptions, AdviceView

router = new_router("Peak programmes")

_ALL = "/series/{series_id}/peak-programmes"
_ONE = _ALL + "/{programme_id}"
ProgrammeId = Annotated[str, Path(openapi_examples={"monthly": {"value": "monthly"}})]


@router.post(_ALL, status_code=201, summary="Describe which peaks count towards a charge")
@needs(Role.WRITE)
def create_programme(context: Ctx, series_id: SeriesId, body: NewProgramme) -> ProgrammeView:
    return programmes.create(context, series_id, body)


@router.get(_ALL, summary="List the peak programmes")
@needs(Role.VIEW)
def list_programmes(context: Ctx, series_id: SeriesId, paging: Annotated[Paging, Query()]) -> Page[ProgrammeView]:
    return programmes.listed(context, series_id, paging)


@router.get(_ONE, summary="Read a peak programme")
@needs(Role.VIEW)
def get_programme(context: Ctx, series_id: SeriesId, programme_id: ProgrammeId) -> ProgrammeView:
    return programmes.get(context, series_id, programme_id)


@router.patch(_ONE, summary="Change a peak programme")
@needs(Role.WRITE)
def change_programme(
    context: Ctx, series_id: SeriesId, programme_id: ProgrammeId, body: ProgrammeChanges
) -> ProgrammeView:
    return programmes.change(context, series_id, programme_id, body)


@router.delete(_ONE, status_code=204, summary="Delete a peak programme with its recorded advice")
@needs(Role.ADMIN)
def delete_programme(context: Ctx, series_id: SeriesId, programme_id: ProgrammeId) -> None:
    programmes.delete(context, series_id, programme_id)


@router.post(f"{_ONE}/advice", summary="Tell which days to call, and record it", dependencies=IN_TURN)
@needs(Role.READ)
def give_advice(
    context: Ctx, caller: Counted, series_id: SeriesId, programme_id: ProgrammeId, body: AdviceOptions | None = None
) -> AdviceView:
    """For today and the days after it, by the champion of the `outlook`. Read `warnings` and `fallback`."""
    return advice.make(context, series_id, programme_id, body or AdviceOptions(), caller)


@router.post(f"{_ONE}/previews", summary="Look at advice without recording it", dependencies=IN_TURN)
@needs(Role.VIEW)
def preview_advice(
    context: Ctx, series_id: SeriesId, programme_id: ProgrammeId, body: AdviceOptions | None = None
) -> AdviceView:
    """No webhook hears of it."""
    return advice.preview(context, series_id, programme_id, body or AdviceOptions())


@router.get(f"{_ONE}/advice", summary="List recorded advice, newest first")
@needs(Role.VIEW)
def list_advice(
    context: Ctx, series_id: SeriesId, programme_id: ProgrammeId, query: Annotated[AdviceQuery, Query()]
) -> Page[AdviceView]:
    return advice.listed(context, series_id, programme_id, query)


@router.get(_ONE + "/advice/{advice_id}", summary="Read advice as it was given")
@needs(Role.VIEW)
def get_advice(context: Ctx, series_id: SeriesId, programme_id: ProgrammeId, advice_id: str) -> AdviceView:
    return advice.recorded(context, series_id, programme_id, advice_id)


@router.post(f"{_ONE}/backtests", status_code=202, summary="Replay a programme's advice", dependencies=IN_TURN)
@needs(Role.WRITE)
def backtest_programme(
    context: Ctx, series_id: SeriesId, programme_id: ProgrammeId, once: Idempotent, body: AdviceBacktest
) -> JobView:
    """The job's result has `thresholds`: the calls made and the peaks caught at each. No model is stored."""
    return advice_backtests.submit(context, series_id, programme_id, body, once)
