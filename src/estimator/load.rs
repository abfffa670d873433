//! An engine from the frozen structs of a checkpoint.

use core::array::from_fn;

use super::engine::Engine;
use super::estimate::{Counts, Step};
use super::mirror::Mirror;
use crate::checkpoint::{version_2 as v2, version_3 as v3};
use crate::estimator::blocks::{Block, Gatherer, Shot, Sums};
use crate::estimator::noise::measured::{Entry, Learner};
use crate::estimator::noise::walk::Walk;
use crate::estimator::noise::white::White;
use crate::estimator::recursion::adaptive::Adaptive;
use crate::estimator::recursion::calibrated::Calibrated;
use crate::estimator::recursion::fixed::Fixed;
use crate::estimator::recursion::qpn::Qpn;
use crate::estimator::screen::fills::{Fills, Streak};
use crate::estimator::screen::outliers::Scatter;
use crate::estimator::screen::steps::Steps;
use crate::estimator::screen::warm_up::WarmUp;
use crate::estimator::settings::{Method, Settings};
use crate::numeric::cycle::CycleCheck;

impl Engine {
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
