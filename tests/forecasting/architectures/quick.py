"""Settings that train in a moment, by architecture."""

QUICK = {
    "ensemble": {"steps": 60, "members": 4, "hidden": 32},
    "pooled": {"steps": 60, "members": 2, "hidden": 16},
    "ar-mcrn-a": {"steps": 80, "folds": 2, "starts": 2},
    "ar-mcrn-b": {"steps": 80, "folds": 2, "starts": 2},
    "feedback-rnn": {"steps": 60},
    "lag-mlp": {"steps": 150},
    "anfis": {"rules": 3, "epochs": 3},
    "elman": {"hidden": [1, 3], "epochs": 60, "starts": 2},
    "am-pm-mlp": {"steps": 100, "trainings": 2},
    "weather-mlp": {"steps": 100},
    "layer-recurrent": {"steps": 60, "layers": 1},
}
