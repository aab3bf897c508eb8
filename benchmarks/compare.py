"""Accuracy and speed of `ensemble` beside OpenSTEF 4 and NHITS, in one run on an idle machine.

python -m benchmarks.compare --data FOLDER [SET ...]
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import pandas as pd

from benchmarks.harness import Service, serve

PEERS = {
    "openstef": ("3.12", ["openstef>=4,<5"]),
    "nhits": (None, ["torch>=2.10,<2.14", "neuralforecast>=3.3,<4", "holidays"]),
}
"""The Python version that each needs, and what to install."""
SIMILAR_DAY_REQUESTS = 30


def peer_python(name: str, folder: Path) -> Path:
    """The interpreter of the peer's own environment, which is made on first use."""
    version, packages = PEERS[name]
    python = folder / name / "bin" / "python"
    if not python.exists():
        subprocess.run([find_python(version) if version else sys.executable, "-m", "venv", folder / name], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *packages], check=True)
    return python


def find_python(version: str) -> str:
    if shutil.which("pyenv"):
        prefix = subprocess.run(["pyenv", "prefix", version], capture_output=True, text=True).stdout.strip()
        if prefix:
            return f"{prefix}/bin/python"
    return shutil.which(f"python{version}") or sys.exit(f"Install Python {version}: a peer needs it.")


def run_peer(python: Path, name: str, folder: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        script, output = Path(__file__).with_name("peers") / f"run_{name}.py", Path(scratch) / "figures.json"
        done = subprocess.run([python.absolute(), script, folder.absolute(), output], cwd=scratch, capture_output=True)
        if done.returncode:
            sys.exit(f"{name} failed on {folder.name}:\n{done.stderr.decode()[-3000:]}")
        return json.loads(output.read_text())


def timed(work, *arguments, **options):
    started = perf_counter()
    return work(*arguments, **options), perf_counter() - started


def run_daycurve(service: Service, folder: Path) -> dict[str, float]:
    """Walks through the test period over HTTP, uploading each day only after it was forecast; then backtests it."""
    spec = json.loads((folder / "set.json").read_text())
    load = pd.read_csv(folder / "load.csv").dropna()
    instants = pd.to_datetime(load["timestamp"], utc=True)
    dates = instants.dt.tz_convert(spec["series"]["timezone"]).dt.strftime("%Y-%m-%d")
    service.post("/v1/series", id="set", **spec["series"])
    service.upload("set", "weather", (folder / "weather.csv").read_bytes())
    service.upload("set", "load", load[dates < spec["test_from"]])
    # The first job waits for the process that jobs are forked from, as a peer waits for its imports.
    service.train("set", architecture="seasonal-naive")
    model, training = timed(service.train, "set")
    service.post(f"/v1/models/{model}/promote")

    forecasts, latencies = {}, {False: [], True: []}
    by_default = service.get(f"/v1/models/{model}")["similar_days"]
    tested = load[(dates >= spec["test_from"]) & (dates < spec["test_until"])]
    for index, (day, readings) in enumerate(tested.groupby(dates)):
        for similar in (by_default, not by_default)[: 2 if index < SIMILAR_DAY_REQUESTS else 1]:
            answer, seconds = timed(service.forecast, "set", date=day, similar_days=similar)
            latencies[similar].append(1000 * seconds)
            if similar == by_default:
                forecasts |= {
                    pd.Timestamp(point["timestamp"]).timestamp(): point["value"] for point in answer["points"]
                }
        service.upload("set", "load", readings)
    miss = (instants[tested.index].map(lambda instant: forecasts[instant.timestamp()]) - tested["load"]).abs()
    error = miss.sum() / tested["load"].abs().sum() if spec["metric"] == "wape" else (miss / tested["load"]).mean()

    job = service.post("/v1/series/set/backtests", start=spec["test_from"], end=spec["test_until"])
    report, backtest = timed(service.wait, job)
    return {
        "error": 100 * error,
        "training": training,
        "latency": statistics.median(latencies[False]),
        "similar_latency": statistics.median(latencies[True]),
        "backtest": backtest,
        "backtest_error": report["results"][0]["scores"][spec["metric"]],
        "naive_error": report["seasonal_naive"][spec["metric"]],
    }


def show(name: str, figures: dict[str, dict[str, float]]) -> None:
    ours = figures["daycurve"]
    print(f"\n{name}: last week's load scores {ours['naive_error']:.2f}%")
    for tool, each in figures.items():
        print("  {:9} error {error:6.3f}%  training {training:6.1f} s  forecast {latency:6.1f} ms".format(tool, **each))
    print(f"  with similar days, a forecast takes {ours['similar_latency']:.1f} ms")
    extra = ours["backtest"] / ours["training"] - 1
    print(
        f"  backtest: error {ours['backtest_error']:.3f}%, {ours['backtest']:.1f} s = training + {extra:.2f} trainings"
    )
    if peer := figures.get("nhits"):
        print(f"  training / NHITS's: {ours['training'] / peer['training']:.2f}")
    if peer := figures.get("openstef"):
        plain, similar = (ours[kind] / peer["latency"] for kind in ("latency", "similar_latency"))
        print(f"  forecast / OpenSTEF's: {plain:.2f}; with similar days {similar:.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", nargs="*", help="by default every folder that has a set.json")
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--environments", type=Path, default=Path(".peers"), help="where the peers are installed")
    parser.add_argument("--json", type=Path, help="also write the figures here, for benchmarks.plot")
    options = parser.parse_args()
    pythons = {name: peer_python(name, options.environments) for name in options.peers}
    print("Day-ahead forecasts with load known to midnight, and with observed weather.")
    results = {}
    for name in options.sets or sorted(path.parent.name for path in options.data.glob("*/set.json")):
        with serve() as service:
            results[name] = {"daycurve": run_daycurve(service, options.data / name)}
        results[name] |= {peer: run_peer(python, peer, options.data / name) for peer, python in pythons.items()}
        show(name, results[name])
        if options.json:
            options.json.write_text(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()
