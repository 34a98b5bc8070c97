//! Models made from a list of random numbers, so that a failing one shrinks with the list.

/// Decisions read off the list; zero always picks the simplest alternative.
pub(crate) struct Dice<'a>(pub std::slice::Iter<'a, u16>);

impl Dice<'_> {
    pub fn below(&mut self, count: usize) -> usize {
        self.0.next().map_or(0, |&number| usize::from(number) % count)
    }

    /// Picks a pattern, and fills each `#x` in it with a phrase of the kind `x`.
    fn expand(&mut self, kind: char, depth: usize, grammar: Grammar) -> String {
        let patterns = grammar(kind);
        let leaves = patterns.iter().take_while(|pattern| !pattern.contains('#')).count();
        let count = if depth == 0 && leaves > 0 { leaves } else { patterns.len() };
        let pattern = patterns[self.below(count)];
        self.fill(pattern, depth.saturating_sub(1), grammar)
    }

    fn fill(&mut self, pattern: &str, depth: usize, grammar: Grammar) -> String {
        let mut pieces = pattern.split('#');
        let mut text = String::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            text += &self.expand(piece.chars().next().unwrap_or('#'), depth, grammar);
            text += &piece[1..];
        }
        text
    }
}

/// The patterns of each kind of phrase, those without parts first.
type Grammar = fn(char) -> &'static [&'static str];

#[rustfmt::skip]
fn uppaal(kind: char) -> &'static [&'static str] {
    match kind {
        'i' => &["1", "n", "id", "3", "-2", "level", "pair.a", "(#i + #i)", "(#i - #i)", "(#i * #i)",
            "(#i / 2)", "(#i % 3)", "(#i <? #i)", "(#i >? #i)", "(#i & #i)", "(#i ^ #i)", "(#i << 1)",
            "(- #i)", "table[#k]", "(#c ? #i : #i)", "fold(#k, table)", "made(#k).a", "(#c)",
            "(sum (j : int[0,2]) table[j] * #i)", "fint(#r)", "abs(#i)", "(#i ** 2)"],
        'k' => &["0", "1", "2", "id", "(abs(#i) % 3)"],
        'r' => &["0.5", "d", "gain", "u", "pair.b", "(#r + #r)", "(#r - #i)", "(#r * #r)", "(#r / 4)",
            "sin(#r)", "fabs(#r)", "fmax(#r, #r)", "atan2(#r, 1.5)", "(#c ? #r : #r)", "blend(#r, #r)"],
        'c' => &["true", "flag", "n < 2", "!(#c)", "(#c && #c)", "(#c || #c)", "(#c imply #c)",
            "#i <= #i", "#i != #i", "#r > #r", "(exists (j : int[0,2]) table[j] == #i)", "pair == made(#k)"],
        'd' => &["1", "2", "0.3", "1.7", "gain"],
        'g' => &["x >= #d", "x > #d", "x == #d", "x >= #d && #c", "x >= #d && y <= 9", "x - y < #d && x >= 1",
            "x * x >= #d", "x >= 0.2 && sin(3 * y) > 0.9", "x >= #d || x >= 0.4 && #c", "x >= 0.5 && h < #r"],
        'a' => &["flag = !flag", "y = 0", "turn(n)", "d = random(2)", "n = abs(#i) % 5", "d = sin(#r)",
            "table[#k] = #i % 9", "pair = made(#k)", "d += cos(#r)", "h = cos(#r)", "#a, #a",
            "table[#k] ^= abs(#i) % 4", "flag = #c", "d = random_normal(0, 0.1)", "d = table[#k]++ % 3"],
        'v' => &["", "| inv x <= 2.5", "| rate #d", "| inv x <= 3 && y' == 0", "| inv x <= 2 | rate 3"],
        'f' => &["h' == 0", "h' == #d", "h' == u - h", "h' == -h * h * h + cos(y)", "h' == (flag ? 1 : -h)"],
        's' => &["", "", "| sync tell!", "| sync hand[#k]!", "| sync out!", "| sync hurry!"],
        'l' => &["tell?", "hand[id]?", "go?", "hurry?"],
        'p' => &["a", "b", "c"],
        'C' => &["", "", "", "chan priority tell < hand < hurry;", "chan priority out, hand[1] < default < go;"],
        'H' => &["", "", "", "before_update { turn(n) }", "after_update { flag = d > 0.5, h = h / 2 }"],
        'O' => &["Plant, P, Q", "Plant, P, Q", "Plant, P, Q", "Plant, P < Q", "Q < Plant < P"],
        other => unreachable!("no phrase of the kind {other}"),
    }
}

const UPPAAL_DECLARATIONS: &str = "
    typedef struct { int a; double b; } pair_t;
    const double gain = 0.75;
    int level = 1; double u = 0.25;
    int n; bool flag; double d; int table[3] = {1, 2, 3}; pair_t pair; hybrid clock h;
    broadcast chan tell, out, go; chan hand[3]; urgent chan hurry;
    void turn(int &count) { count = (count + 1) % 4; }
    pair_t made(int k) { pair_t p = {k, k / 2.0}; p.a += 1; return p; }
    double blend(double a, double b) { if (a > b) return a - b; else return (a + b) / 2; }
    int fold(int from, int all[3]) { int s = 0; while (from < 3) { s += all[from]; all[from++] = 0; } return s; }
";

/// An UPPAAL sketch with the inputs `level`, `u` and `go`.
pub fn uppaal_sketch(numbers: &[u16]) -> String {
    let mut dice = Dice(numbers.iter());
    let mut pattern = String::from("process Plant\nclock y;\nat on | inv #f\n");
    pattern += "on -> on | sync go? | do h = 1\n";
    for (name, instances) in [("P", 1 + dice.below(3)), ("Q", 1)] {
        pattern += &format!("process {name}(const int[0,{}] id)\nclock x, y;\n", instances - 1);
        pattern += "at a #v\nat b #v\nat c #v\nbranch fork\n";
        for (from, to) in [("a", "b"), ("b", "c"), ("c", "a"), ("#p", "#p"), ("#p", "fork")] {
            pattern += &format!("{from} -> {to} | guard #g #s | do x = 0, #a\n");
        }
        pattern += "fork -> a | weight 2 | do #a\nfork -> #p | weight #d\n";
        pattern += "#p -> #p | select e : int[0,2] | guard x >= e + 1 | do x = 0, n = e\n";
        pattern += &"#p -> #p | guard #c | sync #l | do x = 0, #a\n".repeat(3);
        pattern += "a -> a | guard x >= 2 | do x = 0\nb -> a | guard x >= 2 | do x = 0\nc -> a | guard x >= 2 | do x = 0\n";
    }
    pattern += "system #O;";
    let processes = dice.fill(&pattern, 3, uppaal);
    format!("{UPPAAL_DECLARATIONS}{}\n{processes}", dice.fill("#C #H", 1, uppaal))
}

#[rustfmt::skip]
fn timed(kind: char) -> &'static [&'static str] {
    match kind {
        'd' => &["1", "2", "0.3", "K", "0.1 + 0.2", "gain", "id + 1"],
        'c' => &["true", "n == 0", "n != id", "flag", "level > 1", "u < 0.3", "table[id] < 2", "table[n] == 0",
            "owned < 2", "mine > 0", "is_free()"],
        'g' => &["#c", "x >= #d", "x >= #d && #c", "#c && x > #d", "x == #d", "#d <= x && x <= 2", "x <= #d && #c",
            "y >= #d", "timers[id] >= #d", "x >= 1 + n", "x >= 1", "#G"],
        'G' => &["x >= 2", "all >= #d", "x - y <= 1 && x > 0.5", "x >= 1 || #c", "x * x > 2", "x >= u + 1",
            "x > #d && x < 2", "y > #d && x < 1"],
        'a' => &["flag = !flag", "n = (n + 1) % 3", "y = 0", "table[id] = (table[id] + 1) % 3", "n = id",
            "table[n] = 0", "owned = (owned + 1) % 3", "mine = 1 - mine", "all = 0", "timers[id] = 0", "timers[n] = 1", "n = fint(random(3))"],
        'r' => &["x = 0, #a", "x = 0", "#a, x = 0", "x = 0, #a, #a", "x = 0, #a", "#R"],
        'R' => &["#a", "x = 0.5", "x = y"],
        'v' => &["| rate #d", "| inv x <= 2", "| inv x <= K", "| rate 2", "| inv x <= 3", "| inv x <= 2", "#V"],
        'V' => &["", "| inv x < 3", "| inv timers[id] <= 9", "| inv x <= 2 + n", "| inv x <= 3 && y' == 0", "| urgent", "| rate 1 + y",
            "| inv x <= 2 && level < 3", "| rate 1 + n"],
        's' => &["", "", "| sync tell!", "| sync cast[n]!", "| sync hand[id]!", "| sync pass!", "| sync out!", "#S"],
        'S' => &["| sync hurry!", "| sync hand[n]!", "| sync cast[id]!"],
        'l' => &["sync tell?", "sync hand[id]?", "sync pass?", "sync go?", "sync cast[id]?", "sync hurry?",
            "select e : int[0,2] | sync hand[e]?", "select e : int[1,2] | sync cast[e]?"],
        'h' => &["#c", "true", "#c", "#g"],
        'p' => &["a", "b", "c"],
        'q' => &["#p", "#p", "#p", "#p", "step", "fork"],
        'w' => &["", "", "| sync tell!", "| sync cast[n]!"],
        'e' => &["a -> a | guard x >= 2 | do x = 0", "step -> b | #l | do x = 0"],
        'C' => &["", "", "", "", "chan priority tell < pass < hurry;", "chan priority hand, out < default < cast[1], go;"],
        'H' => &["", "", "", "", "before_update { table[2] = (table[2] + 1) % 3 }", "after_update { flag = n == 1 }",
            "before_update { shares[0] = n } after_update { all = 0 }"],
        'O' => &[",", ",", ",", ",", ",", " <"],
        other => unreachable!("no phrase of the kind {other}"),
    }
}

/// An UPPAAL sketch that is mostly plain timed automata, with the inputs `level`, `u` and `go`.
/// Some have priorities or update hooks.
pub fn timed_sketch(numbers: &[u16]) -> String {
    let declarations = "const int K = 2; const double gain = 0.75; int level = 1; double u = 0.25;
        int[0,2] n; bool flag; int table[3], shares[2]; clock all, timers[3];
        broadcast chan tell, out, go, cast[3]; chan pass, hand[3]; urgent chan hurry;
        bool is_free() { return table[0] + table[1] < 3; }\n";
    let (mut dice, mut pattern) = (Dice(numbers.iter()), String::new());
    for name in ["P", "Q"] {
        pattern +=
            &format!("process {name}(const int[0,2] id, int &owned)\nclock x, y; int mine;\n");
        pattern += "at a #v\nat b #v\nat c #v\nat step | committed\nbranch fork\n";
        for from in ["a", "b", "c", "#p"] {
            pattern += &format!("{from} -> #q | guard #g #s | do #r\n");
        }
        pattern += "step -> #p #w | do x = 0, #a\nfork -> a | weight 2 | do #r\nfork -> #p | weight #d | do x = 0\n";
        pattern += &"#p -> #q | guard #h | #l | do #r\n".repeat(3);
        pattern += "#e\na -> b | guard x >= 2 | do x = 0\nb -> c | guard x >= 2 | do x = 0\nc -> a | guard x >= 2 | do x = 0\n";
    }
    pattern += "system: P0 = P(0, shares[0]); P1 = P(1, shares[1]); P2 = P(2, shares[0]);
        Q0 = Q(0, shares[1]); Q1 = Q(1, shares[1]);
        system P0, Q0#O P1, P2#O Q1;";
    let processes = dice.fill(&pattern, 4, timed);
    format!("{declarations}{}\n{processes}", dice.fill("#C #H", 1, timed))
}

#[rustfmt::skip]
fn spaceex(kind: char) -> &'static [&'static str] {
    match kind {
        'n' => &["1", "0.5", "k", "0.3"],
        'x' => &["x' == #n", "x' == -#n", "x' == v", "x' == u - #n * x", "x' == v - x^3", "-1 <= x' <= #n",
            "x' == sin(3 * t) - x", "x' == #n - y", "x' == cos(y) - x"],
        'v' => &["v' == 0", "v' == -x", "v' == -#n * x - 0.2 * v", "v' == (1 - x^2) * v - x", "v' == -400 * (v - x)"],
        'g' => &["t >= #n", "t >= 0.1 & x >= #n", "t >= 0.1 & x * v < -0.1", "t > 0.2 & y == #n", "t >= 0.1 & abs(x) <= 0.2"],
        'a' => &["", "& x := -0.5 * x", "& x := v & v := x", "& v := [0, #n]", "& x' + v' == 1 & x' == 2 * v'"],
        'i' => &["y == x + v", "y == 2 * x", "y == u * #n"],
        'l' => &["", "", "| label step", "| label OUT_beat"],
        'p' => &["a", "b"],
        other => unreachable!("no phrase of the kind {other}"),
    }
}

/// A SpaceEx sketch with the inputs `u` and `go`.
pub fn spaceex_sketch(numbers: &[u16]) -> String {
    let pattern = "
        component plant: x, v, y, u, local t, const k, label step, label IN_go, label OUT_beat
        at a | inv t <= 2 & #i | flow t' == 1 & #x & #v
        at b | inv t <= 2 & #i | flow t' == 1 & #x & #v
        a -> b | guard #g #l | do t := 0 #a
        b -> a | guard #g #l | do t := 0 #a
        #p -> #p | label IN_go | do t := 0 #a
        a -> b | guard t >= 2 | do t := 0
        b -> a | guard t >= 2 | do t := 0
        component counter: n, local c, label step
        at only | flow c' == 1
        only -> only | label step | guard c >= 0.4 | do c := 0 & n := n + 1
        component top: x, v, y, u, n, const k, label step, label IN_go, label OUT_beat
        bind plant as p | x x | v v | y y | u u | k k | step step | IN_go IN_go | OUT_beat OUT_beat
        bind counter as q | n n | step step
        initially loc(p) == a & 0.1 <= x <= 0.5 & v == 1 & t == 0 & c == 0 & n == 0 & k == 0.7 & u == 0.25
    ";
    Dice(numbers.iter()).fill(pattern, 2, spaceex)
}
