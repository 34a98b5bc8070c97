"""Times a warm export of each model, beside `rustc -O` on a library of one function.

Usage: python benches/exports.py MODEL..., after `cargo build --release`.
"""

import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from host import EXAMPLES, FOLDER, PACKAGER
from table import Row

REPEATS = 3
ARCHIVE = FOLDER / "timed.fmu"


def measure(*command: str | Path) -> tuple[float, float]:
    """The shortest time in seconds, and the peak memory of the largest process in MB."""
    quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    times, memory = [], 0.0
    for _ in range(REPEATS):
        start = time.perf_counter()
        _, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ, file_actions=quiet), 0)
        if status:
            sys.exit(f"{' '.join(map(str, command))} fails")
        times.append(time.perf_counter() - start)
        memory = usage.ru_maxrss / 1000
    return min(times), memory


def peer() -> float:
    source = FOLDER / "peer.rs"
    source.write_text('#[no_mangle] pub extern "C" fn next(x: i32) -> i32 { x + 1 }')
    return measure("rustc", "-O", "--crate-type=cdylib", source, "--out-dir", FOLDER)[0]


def exporting() -> Iterator[Row]:
    seconds, _ = measure(PACKAGER, EXAMPLES / "room.xml", "-o", ARCHIVE)
    yield Row("A warm export of the room", seconds, peer(), "`rustc -O`", 20)


if __name__ == "__main__":
    least = peer()
    print(f"{'rustc -O':28} {least:6.2f} s")
    for model in map(Path, sys.argv[1:]):
        seconds, memory = measure(PACKAGER, model, "-o", ARCHIVE)
        size = ARCHIVE.stat().st_size / 1000
        print(f"{model.name:28} {seconds:6.2f} s {seconds / least:6.1f}x {memory:6.0f} MB {size:6.0f} kB")
