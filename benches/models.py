"""The benchmarks' models, as the files that UPPAAL and SpaceEx would save."""

from dataclasses import dataclass
from itertools import product
from xml.sax.saxutils import escape

LABELS = {"inv": "invariant", "rate": "exponentialrate", "sync": "synchronisation", "do": "assignment"}


@dataclass
class Source:
    name: str
    xml: str
    cfg: str = ""


def labels(texts: dict[str, str]) -> str:
    return "".join(f'<label kind="{LABELS.get(kind, kind)}">{escape(text)}</label>' for kind, text in texts.items())


def at(name: str, mark: str = "", **texts: str) -> str:
    return f'<location id="{name}"><name>{name}</name>{labels(texts)}{f"<{mark}/>" if mark else ""}</location>'


def edge(source: str, target: str, **texts: str) -> str:
    return f'<transition><source ref="{source}"/><target ref="{target}"/>{labels(texts)}</transition>'


def template(name: str, parameter: str, declarations: str, start: str, *elements: str) -> str:
    head = f"<name>{name}</name><parameter>{parameter}</parameter><declaration>{escape(declarations)}</declaration>"
    return f'<template>{head}{"".join(elements)}<init ref="{start}"/></template>'


def network(name: str, declarations: str, system: str, *templates: str) -> Source:
    """`count` is there for edges to count themselves in."""
    declarations = escape(f"int[0, 2000000000] count;\n{declarations}")
    return Source(
        name,
        f"<nta><declaration>{declarations}</declaration>{''.join(templates)}<system>system {system};</system></nta>",
    )


def workers(processes: int, period: float = 1) -> Source:
    """Independent processes that rest for a period on average, and then work for 1 to 2."""
    worker = template(
        "Worker", "const id_t id", "clock x;", "rest",
        at("rest", rate=f"{1 / period}"),
        at("work", inv=f"x <= {2 * period}"),
        edge("rest", "work", do="x = 0, count++"),
        edge("work", "rest", guard=f"x >= {period}", do="count++"),
    )  # fmt: skip
    return network(f"workers_{processes}_{period:.0f}", f"typedef int[1, {processes}] id_t;", "Worker", worker)


def tickers(processes: int) -> Source:
    """Independent processes that all move at the same instants."""
    tick = edge("on", "on", guard="x >= 1", do="x = 0, count++")
    ticker = template("Ticker", "const id_t id", "clock x;", "on", at("on", inv="x <= 1"), tick)
    return network(f"tickers_{processes}", f"typedef int[1, {processes}] id_t;", "Ticker", ticker)


def fischer(processes: int) -> Source:
    process = template(
        "P", "const id_t pid", "clock x;", "idle",
        at("idle", rate="1"),
        at("request", inv="x <= K"),
        at("wait", rate="1"),
        at("critical", rate="1"),
        edge("idle", "request", guard="id == 0", do="x = 0, count++"),
        edge("request", "wait", guard="x <= K", do="x = 0, id = pid, count++"),
        edge("wait", "request", guard="id == 0", do="x = 0, count++"),
        edge("wait", "critical", guard="x > K && id == pid", do="count++"),
        edge("critical", "idle", do="id = 0, count++"),
    )  # fmt: skip
    return network(f"fischer_{processes}", f"typedef int[1, {processes}] id_t; const int K = 2; int id;", "P", process)


def train_gate(trains: int) -> Source:
    train = template(
        "Train", "const id_t id", "clock x;", "safe",
        at("safe", rate="(1 + id) : N * N"),
        at("approaching", inv="x <= 20"),
        at("stopped"),
        at("starting", inv="x <= 15"),
        at("crossing", inv="x <= 5"),
        edge("safe", "approaching", sync="approach[id]!", do="x = 0, count++"),
        edge("approaching", "crossing", guard="x >= 10", do="x = 0, count++"),
        edge("approaching", "stopped", guard="x <= 10", sync="stop[id]?"),
        edge("stopped", "starting", sync="go[id]?", do="x = 0"),
        edge("starting", "crossing", guard="x >= 7", do="x = 0, count++"),
        edge("crossing", "safe", guard="x >= 3", sync="leave[id]!", do="count++"),
    )  # fmt: skip
    queue = """id_t queue[N]; int[0, N] length;
        void join(id_t train) { queue[length++] = train; }
        void advance() { int i; length--; for (i = 0; i < length; i++) queue[i] = queue[i + 1]; }"""
    gate = template(
        "Gate", "", queue, "free",
        at("free"),
        at("occupied"),
        at("stopping", "committed"),
        edge("free", "occupied", guard="length > 0", sync="go[queue[0]]!", do="count++"),
        edge("free", "occupied", select="e : id_t", guard="length == 0", sync="approach[e]?", do="join(e)"),
        edge("occupied", "stopping", select="e : id_t", sync="approach[e]?", do="join(e)"),
        edge("stopping", "occupied", sync="stop[queue[length - 1]]!", do="count++"),
        edge("occupied", "free", select="e : id_t", guard="e == queue[0]", sync="leave[e]?", do="advance()"),
    )  # fmt: skip
    declarations = f"""const int N = {trains}; typedef int[0, N - 1] id_t;
        broadcast chan approach[N], stop[N], leave[N]; urgent broadcast chan go[N];"""
    return network(f"train_gate_{trains}", declarations, "Train, Gate", train, gate)


def sorter() -> Source:
    """A process whose updates do most of the work."""
    code = """int values[50]; int swaps;
        void shuffle_and_sort() {
            int kept;
            swaps = 0;
            for (i : int[0, 49]) values[i] = fint(random(1000));
            for (pass : int[0, 49]) for (i : int[1, 49]) if (values[i] < values[i - 1]) {
                kept = values[i]; values[i] = values[i - 1]; values[i - 1] = kept; swaps++;
            }
        }"""
    return network(
        "sorter", code, "S", template("S", "", "", "on", at("on", rate="1"), edge("on", "on", do="shuffle_and_sort()"))
    )


@dataclass
class Equations:
    """The variables are y0, y1 and so on, and `u` is an input."""

    name: str
    rates: list[str]
    start: dict[int, float]
    output: int

    def source(self) -> Source:
        names = [f"y{index}" for index in range(len(self.rates))]
        flow = " &amp; ".join(f"{name}' == {rate}" for name, rate in zip(names, self.rates, strict=True))
        names += ["u"] * any("u" in rate for rate in self.rates)
        parameters = "".join(f'<param name="{name}" type="real"/>' for name in names)
        location = f'<location id="1" name="on"><flow>{flow}</flow></location>'
        start = " & ".join(f"{name} == {self.start.get(index, 0)}" for index, name in enumerate(names))
        xml = f'<sspaceex><component id="plant">{parameters}{location}</component></sspaceex>'
        return Source(f"{self.name}_{len(self.rates)}", xml, f'system = plant\ninitially = "{start}"\n')


OSCILLATOR = Equations("oscillator", ["y1", "(1 - y0 * y0) * y1 - y0 + u"], {0: 2}, 0)
ROBERTSON = Equations(
    "robertson", ["-0.04 * y0 + 1e4 * y1 * y2", "0.04 * y0 - 1e4 * y1 * y2 - 3e7 * y1 * y1", "3e7 * y1 * y1"], {0: 1}, 1
)
HIRES = Equations(
    "hires",
    [
        "-1.71 * y0 + 0.43 * y1 + 8.32 * y2 + 0.0007",
        "1.71 * y0 - 8.75 * y1",
        "-10.03 * y2 + 0.43 * y3 + 0.035 * y4",
        "8.32 * y1 + 1.71 * y2 - 1.12 * y3",
        "-1.745 * y4 + 0.43 * y5 + 0.43 * y6",
        "-280 * y5 * y7 + 0.69 * y3 + 1.71 * y4 - 0.43 * y5 + 0.69 * y6",
        "280 * y5 * y7 - 1.81 * y6",
        "-280 * y5 * y7 + 1.81 * y6",
    ],
    {0: 1, 7: 0.0057},
    7,
)


def chain(name: str, masses: int, spring: float, damper: float) -> Equations:
    """Masses in a row from a wall, each with its position and speed. The last one is pushed."""

    def pull(index: int) -> str:
        if index == 0:
            return f"({spring} * y0 + {damper} * y1)"
        stretch = f"({spring} * (y{index} - y{index - 2}) + {damper} * (y{index + 1} - y{index - 1}))"
        return stretch if index < 2 * masses else "1"

    rates = [rate for i in range(0, 2 * masses, 2) for rate in (f"y{i + 1}", f"{pull(i + 2)} - {pull(i)}")]
    return Equations(name, rates, {}, 2 * masses - 2)


def building(masses: int = 24) -> Equations:
    """Lightly damped, with frequencies from 3 to 90."""
    return chain("building", masses, 2000, 2)


def rod(masses: int = 174) -> Equations:
    """Mildly stiff: its slowest wave has the frequency 0.9, and its fastest mode decays at the rate 200."""
    return chain("rod", masses, 10000, 100)


def cube(depth: int = 10, side: int = 10) -> Equations:
    """An insulated block of cells, one corner of which is heated."""
    rates = []
    for index, position in enumerate(product(range(depth), range(side), range(side))):
        axes = zip(position, (depth, side, side), (side * side, side, 1), strict=True)
        beside = [index + way * stride for at, size, stride in axes for way in (-1, 1) if 0 <= at + way < size]
        rates.append(f"1.25 * ({' + '.join(f'y{other}' for other in beside)} - {len(beside)} * y{index})")
    rates[0] += " + 100"
    return Equations("cube", rates, {}, 5 * (side * side + side + 1))
