//! An engine as the frozen structs of a checkpoint.

use super::engine::Engine;
use super::estimate::Step;
use super::mirror::Mirror;
use crate::checkpoint::{common, version_2 as v2, version_3 as v3};
use crate::estimator::blocks::{Block, Shot, Sums};
use crate::estimator::noise::measured::{Entry, Learner};
use crate::estimator::recursion::fixed::Fixed;
use crate::estimator::screen::fills::Fills;
use crate::estimator::screen::outliers::Scatter;
use crate::estimator::settings::Stamp;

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
}
