import datetime
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import knoxflow
import numpy as np
import pytest

NO_REPORT = ["--no-report"]
ECHO = "import json, sys; json.dump({'args': sys.argv[1:]}, open('s.json', 'w'))"


def runner(*args):
    return subprocess.run([sys.executable, "-m", "knoxflow", *args], capture_output=True, text=True)


def test_knox_counts_the_pairs_and_agrees_with_the_command_line(events):
    a, b = events(seed=1), events(150, seed=2)
    run = knoxflow.knox(a, b, delta="400m", tau=datetime.timedelta(days=3), count=99, seed=7, out="from-python")
    (xa, ya, ta), (xb, yb, tb) = ([frame[name].to_numpy() for name in frame] for frame in (a, b))
    close = (np.hypot(xa[:, None] - xb, ya[:, None] - yb) <= 400) & (abs(ta[:, None] - tb) < np.timedelta64(3, "D"))
    assert run["test"].summary["statistic"] == close.sum() > 0

    a.to_csv("a.csv", index=False)
    b.to_csv("b.csv", index=False)
    Path("p.yaml").write_text("""
seed: 7
stages:
  a: {uses: ingest, with: {path: a.csv}}
  b: {uses: ingest, with: {path: b.csv}}
  test: {uses: knox, in: {a: a, b: b}, with: {delta: 400m, tau: 3d, null: auto, count: 99}}
""")
    printed = json.loads(runner("run", "p.yaml", "--json", "--no-report", "--cache", "other").stdout)
    assert run["test"].summary == printed["stages"]["test"]["summary"]
    verified = runner("verify", "from-python")
    assert verified.returncode == 0, verified


def test_a_file_in_another_folder_takes_frames_by_set(events):
    Path("my study").mkdir()
    Path("my study/p.yaml").write_text("""
params: {data: }
stages:
  e: {uses: ingest, with: {path: $(data)}}
  other: {uses: ingest, with: {path: $(data), dedupe: true}}
""")
    for data, count in ((events(), 200), ([events(), events(50, seed=1)], 250)):
        run = knoxflow.run("my study/p.yaml", {"data": data}, stages=["e"], flags=NO_REPORT)
        assert list(run) == ["e"] and run["e"].summary["events"] == count


def test_text_stays_text(script):
    texts = ["08", "1e3", "no", "null", "", " a: b # c", "[x", "'\"\\", "é\U0001f30d\u2028\x85", "a\nb", "--set", "a,b"]
    config = {"stages": {"s": script(ECHO, *texts, summary="s.json")}}
    assert knoxflow.run(config, flags=NO_REPORT)["s"].summary["args"] == texts
    names = {f"p{i}": text for i, text in enumerate(texts)}
    stage = script(ECHO, *(f"<$({name})>" for name in names), summary="s.json")
    run = knoxflow.run({"params": dict.fromkeys(names, "x"), "stages": {"s": stage}}, names, flags=NO_REPORT)
    assert run["s"].summary["args"] == [f"<{text}>" for text in texts]
    assert sorted(os.listdir()) == [".knoxflow", "runs"]


def test_values_of_numpy_and_datetime(script):
    values = [
        np.int64(3),
        np.float32(0.1),
        np.True_,
        datetime.date(2021, 3, 4),
        np.timedelta64(90, "m"),
        Path("a/$(b)"),
    ]
    run = knoxflow.run({"stages": {"s": script(ECHO, *values, summary="s.json")}}, flags=NO_REPORT)
    assert run["s"].summary["args"] == ["3", "0.1", "true", "2021-03-04", "90min", "a/$(b)"]


@pytest.mark.parametrize("value", [float("nan"), {1, 2}, np.timedelta64(1, "M"), None])
def test_a_value_without_a_meaning_is_refused(value):
    with pytest.raises(knoxflow.ConfigError, match=r"set\['n'\] is"):
        knoxflow.run("p.yaml", {"n": value})


def test_a_bad_config_raises_the_programs_message():
    Path("p.yaml").write_text("stages: {e: {uses: ingets}}")
    with pytest.raises(knoxflow.ConfigError, match="ingets") as caught:
        knoxflow.run("p.yaml")
    assert str(caught.value) == runner("run", "p.yaml").stderr.strip()
    with pytest.raises(knoxflow.ConfigError, match='^config: stage "e".*ingets'):
        knoxflow.run({"stages": {"e": {"uses": "ingets"}}})


def test_a_failure_keeps_what_finished(script):
    stages = {"good": script(ECHO, summary="s.json"), "bad": script("raise SystemExit('no ' + 'luck')", out="o")}
    with pytest.raises(knoxflow.StageError, match="no luck") as caught:
        knoxflow.run({"stages": stages}, flags=["--keep-going", *NO_REPORT])
    run = pickle.loads(pickle.dumps(caught.value)).run
    assert run.status == "failed" and run["good"].summary == {"args": []}
    with pytest.raises(knoxflow.MissingError, match="(?s)failed.*no luck"):
        run["bad"]["out"]


def test_a_check_and_a_warning(events, capsys):
    stages = {
        "e": {"uses": "ingest", "with": {"path": events().assign(kind="a"), "where": {"kind": ["a", "zebra"]}}},
        "c": {"uses": "check", "in": {"from": "e.summary"}, "with": {"expect": {"events": 7}}},
    }
    with pytest.warns(knoxflow.RunWarning, match="zebra") as warned, pytest.raises(knoxflow.CheckError, match="200"):
        knoxflow.run({"stages": stages}, flags=NO_REPORT, progress=True)
    assert warned[0].filename == __file__
    assert re.search("^e: ran", capsys.readouterr().err, re.MULTILINE)


def test_a_sweep_gives_each_kind_of_warning(events):
    frame = events().assign(kind="a")
    frames = [frame] * 6 + [frame.assign(time=frame.time.dt.normalize())]
    matrix = {"i": range(7), "include": [{"i": i, "file": file} for i, file in enumerate(frames)]}
    stage = {"uses": "ingest", "matrix": matrix, "with": {"path": "$(file)", "where": {"kind": ["a", "zebra"]}}}
    with pytest.warns(knoxflow.RunWarning) as warned:
        run = knoxflow.run({"stages": {"e": stage}}, flags=NO_REPORT)
    assert "7 with warnings" in repr(knoxflow.open(run.folder))
    assert "midnight" in repr(run["e"].at(i=6))
    texts = [str(warning.message) for warning in warned]
    assert sum("zebra" in text for text in texts) == 2
    assert sum(text.startswith("e[i=6]: every time is at midnight") for text in texts) == 1


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


# A terminal signals the whole group, and some notebooks only Python.
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("send", ["killpg", "kill"])
def test_ctrl_c_stops_every_process(script, send):
    pids = Path("pids").absolute()
    code = """
import os, signal, subprocess, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"])
print(os.getppid(), os.getpid(), child.pid, file=open(sys.argv[1], "w"), flush=True)
time.sleep(100)
"""
    config = {"stages": {"s": script(code, str(pids), out="o")}}
    user = f"""
import signal, knoxflow
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    knoxflow.run({config!r}, out="run")
except KeyboardInterrupt:
    print(knoxflow.open("run").status)
"""
    with subprocess.Popen([sys.executable, "-c", user], stdout=subprocess.PIPE, start_new_session=True) as python:
        wait_until(lambda: pids.exists() and pids.read_text().endswith("\n"))
        getattr(os, send)(python.pid, signal.SIGINT)
        assert python.communicate(timeout=60)[0] == b"interrupted\n"
    wait_until(lambda: not any(map(alive, pids.read_text().split())))
    assert not list(Path().glob(".knoxflow-*"))
