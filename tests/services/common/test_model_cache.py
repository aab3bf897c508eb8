from app.services.common.model_cache import ModelCache
from app.store.model_files import ModelFiles
from daycurve.domain import Resolution, SeriesSpec
from daycurve.forecasting.model import Model


def test_only_the_most_recently_used_models_stay_in_memory(tmp_path):
    files = ModelFiles(tmp_path)
    for name in "abc":
        files.save(name, *Model.naive(SeriesSpec("UTC", Resolution.PT1H)).to_stored())
    cache = ModelCache(files, 2)
    a, b, _, _ = (cache.get(name) for name in "abac")
    assert (len(cache), cache.get("a") is a, cache.get("b") is b) == (2, True, False)
