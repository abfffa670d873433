//! Draws an instrument and its faults. A draw's number is its seed.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::common::fault::{Fault, Filling, Spell, Throw, Wild};
use crate::common::faulty_record::FaultyRecord;
use crate::common::ground::{HOUR_S, Instrument, Shots, instrument};
use crate::common::signal::{SHAPES, Signal};
use crate::common::simulated::zhaotong_tide;

/// Faults are applied in the order of their kinds. A change of gravity is three of them, and so is drawn more often.
const KINDS: usize = 15;
/// A record is short or irregular, lacks the tide or has a wild stamp only once.
const ONLY_ONCE: [usize; 4] = [0, 1, 2, 14];

/// The draws to run: `usually` so many, or as `ATOMGRAV_DRAWS` says, such as `2000` or `417..418`.
pub fn numbers(usually: u64) -> Range<u64> {
    let asked = std::env::var("ATOMGRAV_DRAWS").unwrap_or(usually.to_string());
    let (from, to) = asked.split_once("..").unwrap_or(("0", &asked));
    from.parse().unwrap()..to.parse().unwrap()
}

pub struct Draw {
    number: u64,
    pub instrument: Instrument,
    hours: f64,
    pub faults: Vec<Fault>,
}

impl Draw {
    /// With a number of `faults` in that range. A kind may come more than once.
    pub fn new(number: u64, faults: Range<usize>) -> Self {
        let mut dice = Dice(ChaCha8Rng::seed_from_u64(number + (1 << 32)));
        let cycle_s = dice.spread(0.5, 60.0);
        let shots = match dice.0.random_range(0..4) {
            0 if cycle_s <= 2.0 => Shots::Correlated(dice.spread(0.3, 0.88)),
            1 if cycle_s <= 6.0 => Shots::Alternating(dice.spread(0.3, 2.0)),
            _ => Shots::Independent,
        };
        let instrument = instrument(
            cycle_s,
            dice.spread(10.0, 200.0),
            dice.spread(0.005, 0.1),
            shots,
        );
        let hours = dice.spread(6.0, 36.0);
        let (count, mut kinds) = (dice.0.random_range(faults), Vec::new());
        while kinds.len() < count {
            let kind = dice.0.random_range(0..KINDS);
            kinds.extend((!(ONLY_ONCE.contains(&kind) && kinds.contains(&kind))).then_some(kind));
        }
        kinds.sort_unstable();
        let faults = kinds
            .into_iter()
            .map(|kind| dice.fault(kind, hours * HOUR_S, instrument.white))
            .collect();
        Self {
            number,
            instrument,
            hours,
            faults,
        }
    }

    pub fn record(&self) -> FaultyRecord {
        let seconds = self.hours * HOUR_S;
        FaultyRecord::new(
            self.instrument,
            seconds,
            zhaotong_tide(),
            &self.faults,
            self.number,
        )
    }
}

impl std::fmt::Display for Draw {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self {
            number,
            instrument,
            hours,
            faults,
        } = self;
        write!(f, "draw {number}: {instrument}, {hours} h, {faults:?}")
    }
}

struct Dice(ChaCha8Rng);

impl Dice {
    /// Even in its logarithm, and rounded to two digits so that it prints briefly.
    fn spread(&mut self, least: f64, most: f64) -> f64 {
        let value = self.0.random_range(least.ln()..most.ln()).exp();
        format!("{value:.1e}").parse().unwrap()
    }

    fn signed(&mut self, least: f64, most: f64) -> f64 {
        self.spread(least, most) * self.one_of([-1.0, 1.0])
    }

    fn one_of<T: Copy, const N: usize>(&mut self, choices: [T; N]) -> T {
        choices[self.0.random_range(0..N)]
    }

    fn place(&mut self) -> f64 {
        f64::from(self.0.random_range(1..95)) / 100.0
    }

    /// One in ten begins with the record.
    fn spell(&mut self, least_s: f64, most_s: f64) -> Spell {
        Spell {
            at: if self.0.random_bool(0.1) {
                0.0
            } else {
                self.place()
            },
            length_s: self.spread(least_s, most_s),
        }
    }

    fn fault(&mut self, kind: usize, seconds: f64, white: f64) -> Fault {
        match kind {
            0 => Fault::Short(self.spread(30.0, 600.0) as usize),
            1 => Fault::Irregular,
            2 => Fault::NoTide,
            3 => Fault::Storm {
                spell: self.spell(1800.0, 6.0 * HOUR_S),
                factor: self.spread(2.0, 10.0),
            },
            4 => Fault::Earthquake {
                spell: self.spell(600.0, HOUR_S),
                peak: self.spread(100.0, 10_000.0),
                period_s: self.spread(15.0, 200.0),
            },
            5 => Fault::Step {
                at: self.place(),
                size: self.signed(5.0, 5000.0),
            },
            6 => Fault::Drift {
                per_day: self.signed(10.0, 1000.0),
            },
            7..=9 => Fault::Change(Signal::draw(&mut self.0, &SHAPES, seconds, white)),
            10 => Fault::Wild(Wild {
                share: f64::from(self.0.random_range(1..=20)) / 100.0,
                size: self.spread(6.0, 3000.0),
                throw: self.one_of([Throw::Jump, Throw::Far, Throw::Broad]),
                is_one_sided: self.0.random(),
                in_bursts: self.0.random(),
                hits_first: self.0.random(),
            }),
            11 => {
                let marker = Filling::Marker(self.one_of([0.0, -9999.0, 9.9e37]));
                Fault::Filled {
                    spell: self.spell(600.0, 6.0 * HOUR_S),
                    with: self.one_of([
                        marker,
                        Filling::Held,
                        Filling::Line,
                        Filling::Line,
                        Filling::Tide,
                    ]),
                    resolution: self.one_of([None, Some(0.01), Some(0.3)]),
                }
            }
            12 => Fault::Gap(self.spell(300.0, 8.0 * HOUR_S)),
            13 => Fault::ClockShift {
                at: self.place(),
                hours: self.one_of([1.0, 1.0, 2.0, 8.0, -1.0]),
            },
            _ => Fault::WildStamp {
                days: self.signed(30.0, 15_000.0),
            },
        }
    }
}
