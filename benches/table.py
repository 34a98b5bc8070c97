"""The rows of the table."""

from dataclasses import dataclass

HEAD = "| Work | Ours | Peer | Ratio | Target | Errors: ours, peer |\n|---|---|---|---|---|---|"


def duration(seconds: float) -> str:
    unit, scale = next(
        it for it in (("ns", 1e9), ("µs", 1e6), ("ms", 1e3), ("s", 1)) if seconds * it[1] < 999.5 or it[1] == 1
    )
    return f"{seconds * scale:.3g} {unit}"


def sameness(first: object, second: object) -> str:
    return "the same answer" if first == second else "**another answer**"


@dataclass
class Row:
    work: str
    ours: float
    theirs: float
    peer: str
    #: The most that `ours / theirs` may be.
    target: float | None = None
    errors: str = ""

    def __str__(self) -> str:
        def words(ratio: float) -> str:
            return f"{ratio:.3g}x" if ratio >= 1 else f"{1 / ratio:.3g}x faster"

        ratio = self.ours / self.theirs
        verdict = "" if self.target is None else words(self.target) + ("" if ratio <= self.target else ", **missed**")
        peer = f"{duration(self.theirs)}, {self.peer}"
        return f"| {self.work} | {duration(self.ours)} | {peer} | {words(ratio)} | {verdict} | {self.errors} |"
