"""Exploring and verifying, through the command."""

import csv
import json
import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import tchecker
from host import FOLDER, ROOT, report
from table import Row


def fischer_for_tchecker(processes: int) -> str:
    """As `examples/fischer/fischer.xml`."""
    lines = ["system:fischer", "event:tau", f"int:1:0:{processes}:0:lock"]
    for me in range(1, processes + 1):
        name, x = f"P{me}", f"x{me}"
        lines += [
            f"process:{name}",
            f"clock:1:{x}",
            f"location:{name}:idle{{initial:}}",
            f"location:{name}:writing{{invariant: {x}<=2}}",
            f"location:{name}:waiting{{}}",
            f"location:{name}:critical{{labels: critical{me}}}",
            f"edge:{name}:idle:writing:tau{{provided: lock==0 : do: {x}=0}}",
            f"edge:{name}:writing:waiting:tau{{do: lock={me}; {x}=0}}",
            f"edge:{name}:waiting:writing:tau{{provided: lock==0 : do: {x}=0}}",
            f"edge:{name}:waiting:critical:tau{{provided: {x}>2 && lock=={me}}}",
            f"edge:{name}:critical:idle:tau{{do: lock=0}}",
        ]
    return "\n".join(lines) + "\n"


def verifying() -> Iterator[Row]:
    question = ["verify", ROOT / "examples" / "fischer" / "fischer.xml", "--set=N=9"]
    own, peer = math.inf, math.inf
    for algorithm in ["COVREACH", "ALU_COVREACH"] * 2:
        seconds, answer = report(*question, "--query=E<> P(1).critical && P(2).critical")
        figures, _ = tchecker.reach(fischer_for_tchecker(9), algorithm, "critical1,critical2")
        own, peer = min(own, seconds), min(peer, float(figures["RUNNING_TIME_SECONDS"]))
    verdicts = f"reachable: {json.dumps(answer['results'][0]['holds'])}, {figures['REACHABLE']}"
    yield Row("Verifying Fischer, 9 processes", own, peer, "TChecker", 2, verdicts)


def exploring() -> Iterator[Row]:
    folder, listing = ROOT / "examples" / "train", FOLDER / "branches.csv"
    question = ["explore", folder / "lights.pnml", folder / "train.xml", "--stop=250", "--step=0.001"]
    question += ["--query=A[] fabs(lean) <= 0.6"]
    own, found = report(*question, "--threads=2", "--list", listing)
    # A prefix as long as the trace leaves one run from the start, with the same checks and no rows.
    rows = csv.DictReader(listing.read_text().splitlines())
    traces = [" ".join(step.split()[-1] for step in row["transitions"].split(";")) for row in rows]
    began = time.perf_counter()
    with ThreadPoolExecutor(2) as pool:
        replays = list(pool.map(lambda it: report(*question, "--threads=1", f"--prefix={it}")[1], traces))
    counts = f"{found['traces']}, {sum(it['traces'] for it in replays)} traces"
    yield Row(
        "All branches of the train, on two cores", own, time.perf_counter() - began, "replaying each", None, counts
    )
