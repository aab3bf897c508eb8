import json
import subprocess
import sys


def test_damaged_files_are_read_or_refused_for_a_named_cause(pytestconfig):
    command = [sys.executable, "-m", "tests.ingest.fuzz", "0", "1200"]
    done = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    formats = {f"read {name}" for name in ("csv", "json", "nem12", "entsoe", "green-button", "xlsx", "parquet")}
    assert formats | {"unreadable_time", "malformed_xml", "malformed_file"} <= json.loads(done.stdout).keys()
