"""Accuracy and speed of `ensemble` beside OpenSTEF 4, NHITS and LightGBM. It needs an idle machine.

python -m benchmarks.compare --data FOLDER [SET ...] [--tools TOOL ...] [--json FILE [--resume]]

FILE keeps its figures for the tools and sets that are not run. Times are compared only within one run.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import traceback
import uuid
from pathlib import Path
from time import perf_counter

import pandas as pd

from benchmarks.harness import Service, serve

PEERS = {
    "openstef": ("3.12", ["openstef>=4,<5"]),
    "nhits": (None, ["torch==2.13.0", "neuralforecast>=3.3,<4", "holidays"]),
    "lightgbm": (None, ["lightgbm>=4,<5", "pandas", "holidays"]),
}
"""The Python version that each needs, and what to install."""
TOOLS = ["daycurve", *PEERS]
SIMILAR_DAY_REQUESTS = 30
Figures = dict[str, dict]
"""One set's figures by tool. Each tool's `run` names the run that measured them."""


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
            raise RuntimeError(f"{name} ended with {done.returncode}:\n{done.stderr.decode(errors='replace')[-3000:]}")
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


def run(tool: str, folder: Path, pythons: dict[str, Path]) -> dict[str, float]:
    if tool in PEERS:
        return run_peer(pythons[tool], tool, folder)
    with serve() as service:
        return run_daycurve(service, folder)


def show(name: str, figures: Figures, this_run: str) -> None:
    print(f"\n{name}")
    for tool, each in figures.items():
        line = "  {:9} error {error:6.3f}%  training {training:6.1f} s  forecast {latency:6.1f} ms".format(tool, **each)
        print(line if each.get("run") == this_run else f"{line}  (an earlier run)")
    if not (ours := figures.get("daycurve")):
        return
    print(f"  last week's load scores {ours['naive_error']:.2f}%")
    print(f"  with similar days, a forecast takes {ours['similar_latency']:.1f} ms")
    extra = ours["backtest"] / ours["training"] - 1
    print(
        f"  backtest: error {ours['backtest_error']:.3f}%, {ours['backtest']:.1f} s = training + {extra:.2f} trainings"
    )
    alongside = {tool: each for tool, each in figures.items() if "run" in each and each["run"] == ours.get("run")}
    if peer := alongside.get("nhits"):
        print(f"  training / NHITS's: {ours['training'] / peer['training']:.2f}")
    if peer := alongside.get("openstef"):
        plain, similar = (ours[kind] / peer["latency"] for kind in ("latency", "similar_latency"))
        print(f"  forecast / OpenSTEF's: {plain:.2f}; with similar days {similar:.2f}")


def summarise(results: dict[str, Figures]) -> None:
    ratios = []
    print("\nDaycurve's error over the best peer's")
    for name, figures in results.items():
        errors = {tool: figures[tool]["error"] for tool in PEERS if tool in figures}
        lacking = ", ".join(tool for tool in TOOLS if tool not in figures)
        note = f"  (no figures for {lacking})" if lacking else ""
        if errors and "daycurve" in figures:
            best = min(errors, key=errors.__getitem__)
            ratios.append(figures["daycurve"]["error"] / errors[best])
            print(f"  {name:14} {ratios[-1]:.3f}  {best}{note}")
        else:
            print(f"  {name:14}     -{note}")
    if ratios:
        print(f"  geometric mean {statistics.geometric_mean(ratios):.3f}  over {len(ratios)} of {len(results)} sets")


def save(results: dict[str, Figures], path: Path) -> None:
    """By renaming, so that an interruption cannot spoil the figures that are there."""
    draft = path.with_name(f"{path.name}.new")
    draft.write_text(json.dumps(results, indent=1))
    draft.replace(path)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", nargs="*", help="by default every folder that has a set.json")
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--tools", nargs="*", choices=TOOLS, default=TOOLS, help="by default all; none only reports")
    parser.add_argument("--environments", type=Path, default=Path(".peers"), help="where the peers are installed")
    parser.add_argument("--json", type=Path, help="add each figure to this file as it comes, for benchmarks.plot")
    parser.add_argument("--resume", action="store_true", help="run only what that file lacks")
    options = parser.parse_args()
    present = sorted(path.parent.name for path in options.data.glob("*/set.json"))
    if not present or set(options.sets) - set(present):
        parser.error(f"the sets in {options.data} are: {', '.join(present) or 'none'}")
    if options.resume and not options.json:
        parser.error("--resume needs --json")
    options.sets = options.sets or present
    return options


def main() -> None:
    options, this_run, failed = arguments(), uuid.uuid4().hex[:8], []
    sys.stdout.reconfigure(line_buffering=True)
    results = json.loads(options.json.read_text()) if options.json and options.json.exists() else {}
    if options.json:
        save(results, options.json)  # A path that cannot be written should fail before the work does.
    work = {
        name: [tool for tool in options.tools if not (options.resume and tool in results.get(name, {}))]
        for name in options.sets
    }
    needed = [peer for peer in PEERS if any(peer in tools for tools in work.values())]
    pythons = {peer: peer_python(peer, options.environments) for peer in needed}
    print("Day-ahead forecasts with load known to midnight, and with observed weather.")
    for name, tools in work.items():
        for tool in tools:
            try:
                figures = run(tool, options.data / name, pythons)
            except Exception:  # One failure should not cost the rest of an hour's run.
                failed.append(f"{tool} on {name}")
                print(f"{failed[-1]} failed:\n{traceback.format_exc()}", file=sys.stderr)
                continue
            results.setdefault(name, {})[tool] = figures | {"run": this_run}
            if options.json:
                save(results, options.json)
        show(name, results.get(name, {}), this_run)
    summarise(results)
    if failed:
        sys.exit(f"Failed, so any figures for them are from an earlier run: {'; '.join(failed)}")


if __name__ == "__main__":
    main()
