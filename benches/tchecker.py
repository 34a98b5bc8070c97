"""TChecker, from the package `tcheckerpy`: a peer for the benchmarks, and an oracle for the tests."""

import functools
import platform
import struct
import tempfile
from pathlib import Path
from unittest import mock

from tcheckerpy.tools import tck_reach
from tcheckerpy.utils import call_tchecker

SCRATCH = tempfile.TemporaryDirectory()
#: The ELF hash of the version `GLIBC_2.38`, and the flag of a version that may be missing.
NEWER_GLIBC, WEAK = 0x069691B8, 2


@functools.cache
def library() -> Path:
    """Its binary asks for glibc 2.38, only for `strtol` and its kin. Before that, a copy takes the older ones."""
    original = Path(call_tchecker.__file__).parents[1] / "libtchecker.so"
    if [int(part) for part in platform.libc_ver()[1].split(".")] >= [2, 38]:
        return original
    binary = original.read_bytes().replace(struct.pack("<IH", NEWER_GLIBC, 0), struct.pack("<IH", 0, WEAK), 1)
    for name in (b"strtol", b"strtoll", b"strtoul"):
        binary = binary.replace(b"__isoc23_" + name + b"\0", name + bytes(10), 1)
    copy = Path(SCRATCH.name) / original.name
    copy.write_bytes(binary)
    return copy


def reach(system: str, algorithm: str, *labels: str) -> tuple[dict[str, str], str]:
    """Its statistics, and without labels to look for, the graph of all states."""
    call = functools.partial(call_tchecker.call_tchecker_function_in_new_process, lib_path=str(library()))
    certificate = tck_reach.Certificate.NONE if labels else tck_reach.Certificate.GRAPH
    with (
        mock.patch.object(call_tchecker, "call_tchecker_function_in_new_process", call),
        mock.patch.object(tempfile, "tempdir", SCRATCH.name),
    ):
        _, lines, graph = tck_reach.reach(
            system, tck_reach.Algorithm[algorithm], certificate=certificate, labels=labels
        )
    return dict(line.split(" ", 1) for line in lines.splitlines()), graph
