"""Settings, read from `DAYCURVE_*` environment variables."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy import URL

from app.keys import ApiKey, parse_keys
from daycurve.errors import Invalid

MOST_FORECASTERS_BY_DEFAULT = 8
"""About as many as one API process can keep busy."""


def _usable_cores() -> int:
    """A container sees all of its host's cores, whatever its quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
    except (OSError, ValueError):
        return cores
    return min(cores, -(-quota // period))


def _keys(value: object) -> object:
    return parse_keys(value) if isinstance(value, str) else value


def _host_names(value: object) -> object:
    if not isinstance(value, str):
        return value
    names = value.lower().replace(",", " ").split()
    if not all(re.fullmatch(r"[a-z0-9._-]+", name) for name in names):
        raise ValueError("give host names with commas between them, and no scheme, port or wildcard")
    return names


def _receivers(value: object) -> object:
    if not isinstance(value, str):
        return value
    hosts = value.lower().replace(",", " ").split()
    if not all(re.fullmatch(r"([a-z0-9._-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?", host) for host in hosts):
        raise ValueError("give HOST or HOST:PORT with commas between them, and no scheme or wildcard")
    return hosts


def _one_word(secret: SecretStr) -> SecretStr:
    if not re.fullmatch(r"[!-~]+", secret.get_secret_value()):
        raise ValueError("use only ASCII letters, digits and punctuation, with no spaces")
    return secret


def _base_url(secret: SecretStr) -> SecretStr:
    text = secret.get_secret_value()
    try:
        url = urlsplit(text)
        sound = url.scheme in ("http", "https") and url.hostname and url.port != 0 and not re.search("[?#]", text)
    except ValueError:  # its message may quote a password
        sound = False
    if not sound:
        raise ValueError("give a URL like https://weather.example.org, with no query")
    return secret


_Secret = Annotated[SecretStr, AfterValidator(_one_word)]
_AnyCase = BeforeValidator(lambda value: str(value).lower())


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="DAYCURVE_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    home: Path = Field(default_factory=Path.cwd, description="The folder that holds daycurve.db and models_store/")
    database_url: str | None = Field(None, repr=False, description="A SQLAlchemy URL; by default SQLite in the home")
    api_keys: Annotated[tuple[ApiKey, ...], NoDecode, BeforeValidator(_keys)] = Field((), description="key:role,...")
    allow_keyless: bool = Field(False, description="Listen beyond loopback although there are no keys")
    allowed_hosts: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_host_names)] = Field(
        (), description="Names that a service without keys answers to, besides localhost"
    )
    job_slots: int = Field(1, ge=1, le=64, description="Trainings, backtests and searches that run at once")
    job_lease_seconds: float = Field(10, ge=1, description="The silence after which a running job counts as lost")
    job_timeout_seconds: float = Field(6 * 3600, gt=0, description="The time after which a running job is stopped")
    stop_seconds: float = Field(10, ge=1, le=3600, description="The time in which a process ends after SIGTERM")
    max_queued_jobs: int = Field(1000, ge=1, description="Jobs that may wait, besides those that schedules queue")
    forecast_processes: int | None = Field(
        None, ge=0, le=64, description="Processes that compute forecasts; 0 is the API's own. By default one a core"
    )
    forecast_cache_mib: int = Field(64, ge=0, description="Work that each such process keeps for later forecasts")
    max_waiting_requests: int = Field(256, ge=0, description="Requests that may wait for their turn to compute")
    upload_spool_mib: int = Field(2048, ge=1, description="The disk that uploads may take while they wait their turn")
    request_seconds: float = Field(60, gt=0, le=86400, description="For headers to arrive, and for a body to stall")
    daily_record_mib: int = Field(4096, ge=0, description="What one key may record in a day; 0 is no limit")
    min_free_mib: int = Field(1024, ge=0, description="The free space below which the service warns of a disk")
    model_cache_size: int = Field(64, ge=1, description="Models that a process keeps in memory")
    keep_forecast_days: int = Field(730, ge=0, description="How long forecasts and finished jobs stay; 0 is for ever")
    keep_model_days: int = Field(180, ge=0, description="How long models that are not in use stay; 0 is for ever")
    keep_audit_days: int = Field(0, ge=0, description="How long entries of the audit trail stay; 0 is for ever")
    undo_days: int = Field(30, ge=1, le=3650, description="How long an upload can be undone")
    undo_mib: float = Field(32, gt=0, le=1024, description="What undoing may keep for each series or station")
    thin_issues_after_days: int = Field(
        90, ge=0, description="The age at which issues are thinned to one a day; 0 is never"
    )
    thin_issues_of: Annotated[Literal["providers", "all"], _AnyCase] = Field(
        "providers", description="providers: stations that name one. all: every station, series and input"
    )
    open_meteo_url: Annotated[_Secret, AfterValidator(_base_url)] | None = Field(
        None, description="A self-hosted Open-Meteo or a proxy, in place of the public hosts"
    )
    open_meteo_key: _Secret | None = Field(None, description="The key of a commercial plan")
    webhook_hosts: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_receivers)] = Field(
        (), description="The only hosts that webhooks may call, each with a port if only that one may be called"
    )
    metrics_series: int = Field(100, ge=0, description="The most series that one metric names")
    log_format: Annotated[Literal["auto", "json", "text"], _AnyCase] = Field(
        "auto", description="auto: text on a terminal"
    )
    log_level: Annotated[Literal["debug", "info", "warning", "error"], _AnyCase] = "info"

    @classmethod
    def from_environment(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            causes = (f"DAYCURVE_{'_'.join(map(str, each['loc'])).upper()}: {each['msg']}" for each in error.errors())
            raise Invalid("invalid_settings", "; ".join(causes).replace("Value error, ", "") + ".") from None

    @property
    def forecasters(self) -> int:
        if self.forecast_processes is not None:
            return self.forecast_processes
        cores = _usable_cores()
        return min(cores, MOST_FORECASTERS_BY_DEFAULT) if cores > 1 else 0

    @property
    def database(self) -> str | URL:
        return self.database_url or URL.create("sqlite", database=str(self.home.resolve() / "daycurve.db"))

    @property
    def models_folder(self) -> Path:
        return self.home.resolve() / "models_store"
