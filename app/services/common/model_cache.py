"""The most recently used models, in memory."""

from functools import lru_cache

from pydantic import ValidationError

from app.store.model_files import ModelFiles, UnreadableModel
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import ARCHITECTURES
from daycurve.forecasting.model import Model


class ModelCache:
    """A model is read again when its files change, so that damage shows at once and on every replica alike."""

    def __init__(self, files: ModelFiles, size: int) -> None:
        self._files = files
        self._cached = lru_cache(maxsize=size)(self._read)

    def get(self, model_id: str) -> Model:
        """Raises `UnreadableModel`."""
        return self._cached(model_id, self._files.stamp(model_id))

    def __len__(self) -> int:
        return self._cached.cache_info().currsize

    def _read(self, model_id: str, _stamp: object) -> Model:
        try:
            model = Model.from_stored(*self._files.load(model_id))
            if (name := model.card.architecture) not in ARCHITECTURES:
                cause = f"needs the architecture {name!r}, which is not installed or cannot be loaded"
                raise UnreadableModel(model_id, cause, "Install or upgrade its package and restart, or train another")
            _ = model.architecture
        except (ValidationError, Invalid) as error:
            cause = "holds settings that this release does not know"
            raise UnreadableModel(model_id, cause, "Upgrade, or train another") from error
        return model
