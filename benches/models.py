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
    system = escape(f"system {system};")
    return Source(
        name, f"<nta><declaration>{declarations}</declaration>{''.join(templates)}<system>{system}</system></nta>"
    )


def worker(period: float = 1) -> str:
    """It rests for a period on average, and then works for 1 to 2."""
    return template(
        "Worker", "const id_t id", "clock x;", "rest",
        at("rest", rate=f"{1 / period}"),
        at("work", inv=f"x <= {2 * period}"),
        edge("rest", "work", do="x = 0, count++"),
        edge("work", "rest", guard=f"x >= {period}", do="count++"),
    )  # fmt: skip


def workers(processes: int, period: float = 1) -> Source:
    """Independent processes."""
    ids = f"typedef int[1, {processes}] id_t;"
    return network(f"workers_{processes}_{period:.0f}", ids, "Worker", worker(period))


def ranked_workers(processes: int) -> Source:
    """Half of them have priority. Their edge is enabled only when it is due, so that it displaces no other."""
    phase = f"1.25 * id / {processes // 2}"
    timer = template(
        "Timer", "const id_t id", "clock x;", "start",
        at("start", inv=f"x <= {phase}"),
        at("on", inv="x <= 1.25"),
        edge("start", "on", guard=f"x >= {phase}", do="x = 0, count++"),
        edge("on", "on", guard="x >= 1.25", do="x = 0, count++"),
    )  # fmt: skip
    ids = f"typedef int[1, {processes // 2}] id_t;"
    return network(f"ranked_workers_{processes}", ids, "Worker < Timer", worker(), timer)


def random_timers(processes: int) -> Source:
    """Each draws its own invariant's bound. So its update is tried, and it depends on the counter that all write."""
    timer = template(
        "Timer", "const id_t id", "clock x; double delay = 1.25;", "on",
        at("on", inv="x <= delay"),
        edge("on", "on", guard="x >= delay", do="x = 0, delay = 0.25 + random(2), count++"),
    )  # fmt: skip
    return network(f"random_timers_{processes}", f"typedef int[1, {processes}] id_t;", "Timer", timer)


def hooked_workers(processes: int) -> Source:
    """The hooks write only what no process reads."""
    declarations = f"""typedef int[1, {processes}] id_t; int[0, 2000000000] earlier; int rise;
        before_update {{ earlier = count }} after_update {{ rise = count - earlier }}"""
    return network(f"hooked_workers_{processes}", declarations, "Worker", worker())


def tickers(processes: int, is_strict: bool = False) -> Source:
    """Independent processes that all move at the same instants."""
    tick = edge("on", "on", guard="x > 1" if is_strict else "x >= 1", do="x = 0, count++")
    location = at("on") if is_strict else at("on", inv="x <= 1")
    ticker = template("Ticker", "const id_t id", "clock x;", "on", location, tick)
    name = f"{'strict_' * is_strict}tickers_{processes}"
    return network(name, f"typedef int[1, {processes}] id_t;", "Ticker", ticker)


def link() -> Source:
    """Binary channels whose receivers have clock guards, and a target invariant on a clock that is not reset."""
    sender = template(
        "Sender", "", "clock x;", "idle",
        at("idle", rate="1"),
        at("waiting"),
        edge("idle", "waiting", sync="send!", do="x = 0, count++"),
        edge("waiting", "idle", guard="x >= 4", sync="confirm?"),
    )  # fmt: skip
    medium = template(
        "Medium", "", "clock x;", "empty",
        at("empty"),
        at("carrying", inv="x <= 2"),
        at("arriving", inv="x <= 5"),
        edge("empty", "carrying", sync="send?", do="x = 0"),
        edge("carrying", "arriving", guard="x >= 1", do="count++"),
        edge("arriving", "empty", sync="deliver!", do="count++"),
    )  # fmt: skip
    receiver = template(
        "Receiver", "", "clock x;", "ready",
        at("ready"),
        at("busy", inv="x <= 4"),
        edge("ready", "busy", guard="x >= 4", sync="deliver?", do="x = 0"),
        edge("busy", "ready", guard="x >= 1", sync="confirm!", do="count++"),
    )  # fmt: skip
    return network("link", "chan send, deliver, confirm;", "Sender, Medium, Receiver", sender, medium, receiver)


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


def uppaal_oscillator(calls: bool) -> Source:
    """Van der Pol. The function adds a buffer that the orbit never reaches, so both have one solution."""
    code = """clock x = 2.0, v;
        double force(double position, double speed) {
            double free = (1 - position * position) * speed - position;
            if (position > 3) return free - 100 * (position - 3);
            return free;
        }"""
    force = "force(x, v)" if calls else "(1 - x * x) * v - x"
    plant = template("Plant", "", "", "on", at("on", inv=f"x' == v && v' == {force}"))
    return network(f"oscillator_{'called' if calls else 'plain'}", code, "Plant", plant)


#: A thermostat switches at LOW and HIGH, and in between its room tends to HOT or COLD.
COLD, LOW, HIGH, HOT = 10, 18, 22, 30


def paces(rooms: int) -> list[float]:
    """Spread over 1..2 by an irrational stride, so that no two rooms switch together."""
    return [1 + (index * 2**0.5) % 1 for index in range(1, rooms + 1)]


def thermostats(name: str, rooms: int, rate: str, equation: str) -> Source:
    """Independent rooms. `rate` is that of T, from the room's pace k and `{goal}`. An equation defines `lack`."""
    room = '<param name="T" type="real"/><param name="k" type="real" dynamics="const"/>'
    room += '<param name="lack" type="real" local="true"/>' * bool(equation)
    for here, there, goal, inside, outside in [
        ("on", "off", HOT, f"T <= {HIGH}", f"T >= {HIGH}"),
        ("off", "on", COLD, f"T >= {LOW}", f"T <= {LOW}"),
    ]:
        invariant = f"{inside} & {equation.format(goal=goal)}" if equation else inside
        room += f'<location id="{here}" name="{here}"><invariant>{escape(invariant)}</invariant>'
        room += f"<flow>T' == {rate.format(goal=goal)}</flow></location>"
        room += f'<transition source="{here}" target="{there}"><guard>{escape(outside)}</guard></transition>'
    house = "".join(f'<param name="T{index}" type="real"/>' for index in range(rooms))
    for index, pace in enumerate(paces(rooms)):
        house += f'<bind component="room" as="room{index}"><map key="T">T{index}</map><map key="k">{pace}</map></bind>'
    start = " & ".join(f"T{index} == {LOW} & loc(room{index}) == on" for index in range(rooms))
    xml = f'<sspaceex><component id="room">{room}</component><component id="house">{house}</component></sspaceex>'
    return Source(f"thermostats_{name}_{rooms}", xml, f'system = house\ninitially = "{start}"\n')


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
