import numpy as np
import pytest

from app.store.model_files import ModelFiles, UnreadableModel
from daycurve.errors import Unavailable


@pytest.fixture
def files(tmp_path):
    files = ModelFiles(tmp_path)
    files.save("m", {"seed": 3}, {"w": np.arange(6, dtype=np.float32).reshape(2, 3)})
    return files


def test_a_model_is_read_back_as_it_was_saved(files):
    card, arrays = files.load("m")
    assert (card, arrays["w"].dtype, arrays["w"].tolist()) == ({"seed": 3}, np.float32, [[0, 1, 2], [3, 4, 5]])
    assert sorted(path.name for path in files.folder.iterdir()) == ["m.json", "m.safetensors"]


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("m.safetensors", lambda content: content[:-1] + b"\x00", "checksum"),
        ("m.json", lambda content: content.replace(b'"seed": 3', b'"seed": 4'), "checksum"),
        ("m.json", lambda content: content[:20], "damaged"),
        ("m.json", lambda content: b"[]", "damaged"),
        ("m.json", lambda content: content.replace(b'"format": 1', b'"format": 99'), "newer release"),
    ],
)
def test_damage_is_found_and_named(files, name, damage, cause):
    path = files.folder / name
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(UnreadableModel, match=cause):
        files.load("m")


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    (tmp_path / "m.json").mkdir()
    with pytest.raises(Unavailable, match="models_store"):
        ModelFiles(tmp_path).save("m", {}, {"w": np.zeros(1)})
    assert [path.name for path in tmp_path.iterdir()] == ["m.json"]
