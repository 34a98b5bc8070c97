"""Prints the FMUs' speed beside their peers, and their footprint. `benches/run` sets up what it needs."""

import argparse

import checks
import exhaustive
import exports
import flows
import footprint
import hybrid
import instructions
import timed
from table import HEAD

SPEEDS = [timed.idle, flows.room, flows.oscillator, flows.calls, flows.affine, flows.stiff]
SPEEDS += [timed.races, timed.bytecode, timed.crowds, timed.features, hybrid.thermostats]
SPEEDS += [checks.table_1, checks.compiling, exhaustive.exploring, exhaustive.verifying, exports.exporting]
OTHERS = [instructions.instructions, footprint.saving, footprint.memory, footprint.sizes]
GROUPS = {group.__name__: group for group in [*SPEEDS, *OTHERS]}

parser = argparse.ArgumentParser(
    prog="benches/run",
    description="Prints the FMUs' speed beside their peers.",
    epilog="In the environment, PROFILES=FOLDER keeps callgrind's files from `instructions`, "
    "and CROWD=N has `crowds`, `features` and `thermostats` compare N with 10, instead of 1000.",
)
parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"all by default: {', '.join(GROUPS)}")
names = parser.parse_args().groups or GROUPS
if unknown := set(names) - set(GROUPS):
    parser.error(f"no group {', '.join(sorted(unknown))}; there are {', '.join(GROUPS)}")
chosen = [group for name, group in GROUPS.items() if name in names]
if chosen[0] in SPEEDS:
    print(HEAD)
for group in chosen:
    for row in group():
        print(row, flush=True)
