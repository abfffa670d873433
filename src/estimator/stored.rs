//! An engine to and from the frozen structs of a checkpoint.

use core::array::from_fn;

use super::engine::Engine;
use super::estimate::{Counts, Step};
use super::mirror::Mirror;
use crate::adapt::measured::{Entry, Learner};
use crate::adapt::walk::Walk;
use crate::adapt::white::White;
use crate::blocks::{Block, Gatherer, Shot, Sums};
use crate::checkpoint::{common, version_2 as v2, version_3 as v3};
use crate::cycle::CycleCheck;
use crate::recursion::adaptive::Adaptive;
use crate::recursion::calibrated::Calibrated;
use crate::recursion::fixed::Fixed;
use crate::recursion::qpn::Qpn;
use crate::screen::fills::{Fills, Streak};
use crate::screen::outliers::Scatter;
use crate::screen::steps::Steps;
use crate::screen::warm_up::WarmUp;
use crate::settings::{Method, Settings, Stamp};

pub(super) const STAMPS: [Stamp; 4] = [Stamp::Instant, Stamp::Start, Stamp::Middle, Stamp::End];

impl Engine {
    /// All but what concerns the control input and the readings that are held.
    pub(super) fn save(&self) -> (v2::State, v3::Additions) {
        let (fills, warm_up) = (self.screen.fills, self.warm_up.unwrap_or_default());
        let (running, more) = self.warm_up.is_none().then(|| self.save_running()).unzip();
        let mut state = v2::State {
            run: common::Run {
                last_time_s: Some(self.last_time_s).filter(|time_s| time_s.is_finite()),
                counts: self.counts.0,
                step_time_s: self.last_step.map(|step| step.onset_s),
                ..common::Run::default()
            },
            cycle: v2::Cycle {
                steps: self.cycle.steps,
                sum_s: self.cycle.sum_s,
            },
            unit_sigma: self.unit_sigma,
            repeats: v2::Repeats {
                last: fills.last,
                resolution: fills.resolution,
                readings: fills.readings,
                repeats: fills.repeats.hits,
                run: fills.repeats.run,
            },
            warm_up: v2::WarmUp {
                shots: warm_up.shots.map(
                    |Shot {
                         time_s,
                         value,
                         weight,
                         ..
                     }| v2::Shot {
                        time_s,
                        value,
                        weight,
                    },
                ),
                len: warm_up.len,
                kept: warm_up.kept,
            },
            running,
            ..v2::State::default()
        };
        match &self.fixed {
            Fixed::Calibrated(Some((filter, time_s))) => {
                state.calibrated = Some((filter.save().mirror(), *time_s))
            }
            Fixed::Qpn(qpn) => state.qpn = qpn.save().mirror(),
            Fixed::None | Fixed::Calibrated(None) => {}
        }
        match &self.noise.learner {
            Learner::Checking(checker) => state.checker = checker.mirror(),
            Learner::Learning(walk) => state.walk = walk.save().mirror(),
        }
        let Fills {
            last_value,
            change,
            elapsed_s,
            lines,
            ended,
            opening,
            ..
        } = fills;
        let (found_s, found) = fills.found.unwrap_or_default();
        let additions = v3::Additions {
            stamp: STAMPS
                .iter()
                .position(|&stamp| stamp == self.settings.stamp)
                .unwrap_or(0),
            cycle_squares_s2: self.cycle.squares_s2,
            second_held: None,
            fills: v3::Fills {
                last_value,
                change,
                elapsed_s,
                lines: [lines.hits, lines.run],
                ended,
                opening,
                found_s,
                found,
            },
            wild_shots: self.screen.wild_shots,
            step: self
                .last_step
                .filter(|step| step.variance.is_finite())
                .map(|Step { size, variance, .. }| v3::Step { size, variance }),
            huge_step: self.huge_step,
            wild_stamp: self.wild_stamp.map(|(row, [time_s, off_s])| v3::WildStamp {
                row,
                time_s,
                off_s,
            }),
            warm_up_controls: self
                .warm_up
                .map(|warm_up| warm_up.shots.map(|shot| shot.control)),
            running: more,
        };
        (state, additions)
    }

    fn save_running(&self) -> (v2::Running, v3::Running) {
        let Self {
            screen,
            noise,
            blocks,
            ..
        } = self;
        let (
            outliers,
            Sums {
                centre,
                count,
                first_s,
                last_s,
                weight,
                sum,
                squares,
                cubes,
                control,
            },
        ) = (&screen.outliers, blocks.sums);
        let mut more = v3::Running {
            cubes,
            control,
            recent_len: outliers.recent.newest_first().count(),
            bursts: outliers.bursts.mirror(),
            widest: outliers.widest,
            has_taken_far: outliers.has_taken_far,
            skew: screen.skew.mirror(),
            floor: noise.floor.mirror(),
            trend: noise.trend.mirror(),
            ..v3::Running::default()
        };
        for (slot, offset) in more
            .recent
            .as_flattened_mut()
            .iter_mut()
            .zip(outliers.recent.newest_first().rev())
        {
            *slot = offset;
        }
        let mut steps = v2::Steps {
            level: self.adaptive.level.mirror(),
            cusums: screen.steps.cusums,
            len: screen.history.newest_first().len(),
            held: screen.history.held,
            ..v2::Steps::default()
        };
        for (
            index,
            &Entry {
                block,
                density,
                forecast,
            },
        ) in screen.history.newest_first().rev().enumerate()
        {
            let Block {
                end_s,
                length_s,
                mean,
                weight_s,
                control,
            } = block;
            steps.entries[index] = v2::Entry {
                block: v2::Block {
                    end_s,
                    length_s,
                    mean,
                    weight_s,
                },
                density,
                forecast,
            };
            more.controls[index] = control;
        }
        let Scatter {
            variance,
            blocks: scatter_blocks,
            latest,
        } = outliers.scatter;
        let running = v2::Running {
            progress: v2::Progress {
                is_guess: noise.is_guess,
                is_unrest: screen.is_unrest,
                blocks: blocks.index,
                cycles_left: blocks.cycles_left,
                deadline_s: blocks.deadline_s,
                weight: noise.weight,
                rounding: noise.rounding,
                far_s: screen.steps.far_s,
                suspected: screen.steps.suspected,
                far_run_s: screen.steps.far_since_s.map(|since_s| [since_s; 2]),
                step: self.last_step.map(|step| [step.onset_s, step.before]),
            },
            sums: v2::Sums {
                centre,
                count,
                first_s,
                last_s,
                weight,
                sum,
                squares,
            },
            scatter: v2::Scatter {
                variance,
                blocks: scatter_blocks,
                latest,
                ..v2::Scatter::default()
            },
            white: noise.white.save().mirror(),
            steps,
        };
        (running, more)
    }

    pub(super) fn load(settings: Settings, state: &v2::State, additions: &v3::Additions) -> Self {
        let (mut engine, noise) = (Self::new(settings), settings.noise);
        engine.last_time_s = state.run.last_time_s.unwrap_or(f64::NEG_INFINITY);
        (engine.counts, engine.unit_sigma) = (Counts(state.run.counts), state.unit_sigma);
        engine.cycle = CycleCheck {
            steps: state.cycle.steps,
            sum_s: state.cycle.sum_s,
            squares_s2: additions.cycle_squares_s2,
        };
        let before = state
            .running
            .and_then(|running| running.progress.step)
            .map_or(0.0, |[_, before]| before);
        let v3::Step { size, variance } = additions.step.unwrap_or(v3::Step {
            size: 0.0,
            variance: f64::INFINITY,
        });
        engine.last_step = state
            .run
            .step_time_s
            .map(|onset_s| Step::new(onset_s, before, size, variance));
        engine.huge_step = additions.huge_step;
        engine.wild_stamp = additions
            .wild_stamp
            .map(|wild| (wild.row, [wild.time_s, wild.off_s]));
        engine.screen.wild_shots = additions.wild_shots;
        let v2::Repeats {
            last,
            resolution,
            readings,
            repeats,
            run,
        } = state.repeats;
        let v3::Fills {
            last_value,
            change,
            elapsed_s,
            lines,
            ended,
            opening,
            found_s,
            found,
        } = additions.fills;
        let (repeats, lines) = (
            Streak { hits: repeats, run },
            Streak {
                hits: lines[0],
                run: lines[1],
            },
        );
        let found = (found > 0).then_some((found_s, found));
        engine.screen.fills = Fills {
            last,
            last_value,
            change,
            elapsed_s,
            resolution,
            readings,
            repeats,
            lines,
            ended,
            opening,
            found,
        };

        engine.noise.learner = Learner::Checking(state.checker.mirror());
        match settings.method {
            Method::Adaptive { .. } => {
                engine.noise.learner = Learner::Learning(Walk::load(state.walk.mirror()))
            }
            Method::Calibrated => {
                let load = |(saved, time_s): (v2::Calibrated, _)| {
                    (Calibrated::load(noise.into(), saved.mirror()), time_s)
                };
                engine.fixed = Fixed::Calibrated(state.calibrated.map(load));
            }
            Method::Qpn(start) => {
                engine.fixed = Fixed::Qpn(Qpn::load(noise, start, state.qpn.mirror()))
            }
        }
        engine.warm_up = state.running.is_none().then(|| {
            let (v2::WarmUp { shots, len, kept }, controls) = (
                state.warm_up,
                additions.warm_up_controls.unwrap_or_default(),
            );
            let shot = |v2::Shot {
                            time_s,
                            value,
                            weight,
                        },
                        control| Shot {
                time_s,
                value,
                control,
                weight,
            };
            WarmUp {
                shots: from_fn(|index| shot(shots[index], controls[index])),
                len,
                kept,
            }
        });
        if let Some(running) = &state.running {
            engine.load_running(running, &additions.running.unwrap_or_default());
        }
        engine
    }

    fn load_running(&mut self, running: &v2::Running, more: &v3::Running) {
        let (
            Self { screen, noise, .. },
            v2::Running {
                progress,
                steps,
                scatter,
                ..
            },
        ) = (&mut *self, running);
        (noise.is_guess, screen.is_unrest) = (progress.is_guess, progress.is_unrest);
        (noise.weight, noise.rounding) = (progress.weight, progress.rounding);
        noise.white = White::load(running.white.mirror());
        (noise.floor, noise.trend, screen.skew) =
            (more.floor.mirror(), more.trend.mirror(), more.skew.mirror());

        let outliers = &mut screen.outliers;
        outliers.scatter = Scatter {
            variance: scatter.variance,
            blocks: scatter.blocks,
            latest: scatter.latest,
        };
        more.recent.as_flattened()[..more.recent_len]
            .iter()
            .for_each(|&offset| outliers.recent.push(offset));
        (outliers.bursts, outliers.widest, outliers.has_taken_far) =
            (more.bursts.mirror(), more.widest, more.has_taken_far);
        for (
            &v2::Entry {
                block,
                density,
                forecast,
            },
            control,
        ) in steps.entries[..steps.len].iter().zip(more.controls)
        {
            let v2::Block {
                end_s,
                length_s,
                mean,
                weight_s,
            } = block;
            screen.history.push(Entry {
                block: Block {
                    end_s,
                    length_s,
                    mean,
                    weight_s,
                    control,
                },
                density,
                forecast,
            });
        }
        screen.history.held = steps.held;
        screen.steps = Steps {
            cusums: steps.cusums,
            far_s: progress.far_s,
            suspected: progress.suspected,
            far_since_s: progress.far_run_s.map(|[since_s, _]| since_s),
        };

        let v2::Sums {
            centre,
            count,
            first_s,
            last_s,
            weight,
            sum,
            squares,
        } = running.sums;
        let sums = Sums {
            centre,
            count,
            first_s,
            last_s,
            weight,
            sum,
            squares,
            cubes: more.cubes,
            control: more.control,
        };
        self.blocks = Gatherer {
            sums,
            index: progress.blocks,
            cycles_left: progress.cycles_left,
            deadline_s: progress.deadline_s,
        };
        self.adaptive = Adaptive::at(steps.level.mirror());
        self.set_limits();
    }
}
