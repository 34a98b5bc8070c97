//! The driverless train, against an enumeration that is written from its physics.

use fmu_cosim::{Keep, Options, Search, System};

const STOP: f64 = 130.0;
const WAIT: f64 = 15.0;
const WEIGHT: f64 = 80.0;
const COLOURS: [(char, f64); 3] = [('g', 27.0), ('y', 15.0), ('r', 0.0)];
/// The derivative's gain acts as more mass.
const INERTIA: f64 = 6100.0;
const LAG: f64 = INERTIA / 500.0;

#[derive(Clone, Default)]
struct Journey {
    signals: String,
    time: f64,
    wanted: f64,
    speed: f64,
    /// How far the passenger leans, and the speed of their body.
    passenger: [f64; 2],
    has_fallen: bool,
}

impl Journey {
    /// Up to the next signal.
    fn under(&self, (colour, wanted): (char, f64)) -> Self {
        let excess = self.speed + 100.0 * (wanted - self.wanted) / INERTIA - wanted;
        let speed = |t: f64| wanted + excess * libm::exp(-t / LAG);
        let distance = |t: f64| wanted * t + excess * LAG * (1.0 - libm::exp(-t / LAG));
        let halve = |[low, high]: [f64; 2], _| match low.midpoint(high) {
            middle if distance(middle) < 500.0 => [middle, high],
            middle => [low, middle],
        };
        let span = if colour == 'r' { WAIT } else { (0..60).fold([0.0, 99.0], halve)[0] };

        let rates = |t, [lean, body]: [f64; 2]| {
            [body - speed(t), -(300.0 * lean + 150.0 * (body - speed(t))) / WEIGHT]
        };
        let shift = |y: [f64; 2], k: [f64; 2], h: f64| [y[0] + h * k[0], y[1] + h * k[1]];
        let (h, mut passenger, mut has_fallen) = (span / 20_000.0, self.passenger, self.has_fallen);
        for t in (0..20_000).map(|step| h * f64::from(step)) {
            let middle = shift(passenger, rates(t, passenger), h / 2.0);
            passenger = shift(passenger, rates(t + h / 2.0, middle), h);
            has_fallen |= passenger[0].abs() > 0.6 && self.time + t < STOP;
        }
        let signals = format!("{}{colour}", self.signals);
        Self { signals, time: self.time + span, wanted, speed: speed(span), passenger, has_fallen }
    }

    fn all(self) -> Vec<(String, bool)> {
        if self.time > STOP {
            return vec![(self.signals, self.has_fallen)];
        }
        let others = COLOURS.into_iter().filter(|&(colour, _)| !self.signals.ends_with(colour));
        others.flat_map(|signal| self.under(signal).all()).collect()
    }
}

fn explored(search: Search) -> Vec<(String, bool)> {
    let mut system = System::new();
    for (name, file) in [("lights", "lights.pnml"), ("train", "train.xml")] {
        system
            .add_model(name, &fmu_packager::load(format!("../examples/train/{file}")).unwrap())
            .unwrap();
    }
    system.set("train.weight", WEIGHT).unwrap();
    let search = search.query("A[] fabs(lean) <= 0.6").keep(Keep::Choices);
    let (found, mut all) =
        (system.explore(STOP, &search, &Options::new().step(0.05), |_| {}).unwrap(), Vec::new());
    let colour =
        |it: &fmu_cosim::Choice| it.description().rsplit(' ').next().unwrap()[..1].to_string();
    let visit = |it: &fmu_cosim::Branch| {
        all.push((it.steps().iter().map(colour).collect(), it.truths() == [Some(false)]))
    };
    found.for_each_branch(visit).unwrap();
    assert_eq!(found.traces(), all.len() as u64);
    all.sort();
    all
}

#[test]
fn the_same_signals_make_a_heavier_passenger_fall() {
    let mut wanted = Journey::default().all();
    wanted.sort();
    assert!([true, false].iter().all(|fate| wanted.iter().any(|(_, falls)| falls == fate)));
    assert_eq!(explored(Search::new()), wanted);

    wanted.retain(|(signals, _)| {
        signals.starts_with('y') && !signals.contains("rg") && !signals.contains("gr")
    });
    assert!(wanted.len() > 3 && wanted.iter().all(|(_, falls)| !falls));
    assert_eq!(explored(Search::new().prefix("yellow").forbid("red green | green red")), wanted);
}
