//! The faults of real instruments and loggers.

/// Where a fault begins, as a share of the record, and how long it lasts: a third of it at most.
#[derive(Clone, Copy, Debug)]
pub struct Spell {
    pub at: f64,
    pub length_s: f64,
}

/// How far an outlier is thrown, in units of its size.
#[derive(Clone, Copy, Debug)]
pub enum Throw {
    /// By exactly 1, as when a fringe is skipped.
    Jump,
    /// By 1 to 2.
    Far,
    /// By a normal variable, so that some stay among the good shots.
    Broad,
}

#[derive(Clone, Copy, Debug)]
pub struct Wild {
    pub share: f64,
    /// In units of the scatter of single readings.
    pub size: f64,
    pub throw: Throw,
    pub is_one_sided: bool,
    /// Two to four in a row.
    pub in_bursts: bool,
    pub hits_first: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Filling {
    Marker(f64),
    Held,
    Line,
    /// The last value, carried on by the tide.
    Tide,
}

/// Sizes are in µGal. Faults are applied in the order in which they are given.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// Only so many readings.
    Short(usize),
    Irregular,
    NoTide,
    Storm {
        spell: Spell,
        factor: f64,
    },
    Earthquake {
        spell: Spell,
        peak: f64,
        period_s: f64,
    },
    Step {
        at: f64,
        size: f64,
    },
    Drift {
        per_day: f64,
    },
    /// No fault at all: gravity itself changes.
    Change(super::signal::Signal),
    Wild(Wild),
    /// If a `resolution` is given, in units of the scatter, the whole record is rounded to it.
    Filled {
        spell: Spell,
        with: Filling,
        resolution: Option<f64>,
    },
    Gap(Spell),
    ClockShift {
        at: f64,
        hours: f64,
    },
    /// The first stamp is early or the last is late.
    WildStamp {
        days: f64,
    },
}
