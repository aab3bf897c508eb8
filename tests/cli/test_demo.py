import re
import signal

from benchmarks.harness import COMMAND, await_output, serve


def test_the_demo_prints_tomorrows_peaks_and_keeps_serving_until_ctrl_c(tmp_path):
    with serve(command=(COMMAND, "demo", "--home", str(tmp_path))) as demo:
        await_output(demo.process, demo.log, "Ctrl-C stops", seconds=280)
        listed = demo.get("/v1/series/town/forecasts", product="am-pm")["items"][0]
        day, output = demo.get(f"/v1/forecasts/{listed['id']}")["days"][0], demo.log.read_text()
        assert f"Tomorrow, {day['date']} (synthetic)" in output
        assert all(re.search(rf"{half.upper()}\W+{day[half]['value']:.0f}\W", output) for half in ("am", "pm"))
        assert (listed["inputs"]["weather"], listed["warnings"]) == ("forecast", [])
        demo.process.send_signal(signal.SIGINT)
        assert demo.process.wait(60) in (0, 130)
        assert "Traceback" not in demo.log.read_text()
