"""Settings, read from `DAYCURVE_*` environment variables."""

from pathlib import Path
from typing import Self

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL

from app.errors import Invalid


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="DAYCURVE_", env_ignore_empty=True, frozen=True)

    home: Path = Field(default_factory=Path.cwd, description="The folder that holds daycurve.db and models_store/")
    database_url: str | None = Field(None, repr=False, description="A SQLAlchemy URL; by default SQLite in the home")
    job_slots: int = Field(1, ge=1, le=64, description="Trainings, backtests and searches that run at once")
    job_lease_seconds: float = Field(10, ge=1, description="The silence after which a running job counts as lost")
    model_cache_size: int = Field(64, ge=1, description="Models that a process keeps in memory")
    keep_forecast_days: int = Field(730, ge=0, description="How long forecasts and finished jobs stay; 0 is for ever")
    keep_model_days: int = Field(180, ge=0, description="How long models that are not in use stay; 0 is for ever")

    @classmethod
    def from_environment(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            causes = (f"DAYCURVE_{'_'.join(map(str, each['loc'])).upper()}: {each['msg']}" for each in error.errors())
            raise Invalid("invalid_settings", "; ".join(causes) + ".") from None

    @property
    def database(self) -> str | URL:
        return self.database_url or URL.create("sqlite", database=str(self.home.resolve() / "daycurve.db"))

    @property
    def models_folder(self) -> Path:
        return self.home.resolve() / "models_store"
