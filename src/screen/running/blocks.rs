//! What the running screen does with each complete block.

use super::{Context, Running};
use crate::error::Error;
use crate::math::{larger, square};
use crate::recursion::sample::Level;
use crate::screen::block::Block;
use crate::screen::setup::Setup;
use crate::screen::state::{Footing, Step};
use crate::screen::steps::Suspect;
use crate::screen::tuning::{
    GROUNDS_READINGS, GROUNDS_S, HISTORY_BLOCKS, LEAST_PATIENCE_BLOCKS, LULL_VARIANCE_RATIO,
    NEIGHBOURS, ONSET_BLOCKS, STEP_SIGNIFICANCE, SUSPECT_SIGNIFICANCE, UNREST_VARIANCE_RATIO,
};
use crate::screen::white::White;

impl Running {
    /// The block's own term counts before it is weighted, so the first wild one already counts little.
    #[inline(always)]
    pub(super) fn take(&mut self, block: Block, context: &mut Context) -> Result<bool, Error> {
        let (setup, walk) = (&context.setup, context.learner.belief(&context.setup));
        if let Some(last) = self.steps.newest_first().next() {
            let term = block.density_since(&last.block, walk.cautious_q2 / self.white.usual());
            let least = self.least_white(setup);
            if let Some(factor) =
                self.white
                    .observe(term, block.length_s, setup.patience_s(), least)
            {
                self.scatter.start_again(factor);
            }
        }
        let density = self.density(setup);
        let squared_score = self
            .steps
            .take(block, density, &walk, setup.full_weight_reach())?;
        let is_astray = squared_score > setup.reach() * self.white.caution();
        self.progress.weight = self.sums.weight / self.sums.count as f64;
        let inner = self.sums.inner_variance();
        self.scatter.note_block(inner);
        if !self.has_grounds() || (self.white.is_usual() && !is_astray) {
            self.scatter.learn(inner, density / block.weight_s);
        }
        if !self.has_grounds() && !self.find_grounds(context)? {
            return Ok(false);
        }

        let is_shaking = self.white.excess() > UNREST_VARIANCE_RATIO;
        let is_unrest = setup.gate.is_some() && (is_astray || is_shaking);
        let progress = &mut self.progress;
        progress.footing = if is_unrest {
            Footing::Unrest
        } else {
            Footing::Calm
        };
        let astray_s = if is_astray {
            block.length_s
        } else {
            -block.length_s
        };
        (progress.astray_s, progress.suspected) = (larger(progress.astray_s + astray_s, 0.0), 0.0);
        if is_unrest {
            self.progress.suspected = self.plain_shift(&block, setup);
        }
        if self.steps.is_alarmed() && setup.gate.is_some() && self.look_for_step(&block, context)? {
            return Ok(true);
        }
        let held = if self.steps.is_calm() {
            0
        } else {
            HISTORY_BLOCKS - 1
        };
        self.teach(held, context)?;
        Ok(false)
    }

    /// The square of a `block`'s distance from the forecast, if that is far while its readings agree as
    /// usual. That looks like a step from its first block on, and σ should say so at once.
    #[cold]
    fn plain_shift(&self, block: &Block, setup: &Setup) -> f64 {
        let squared = square(block.mean - self.sums.centre);
        let limit = setup.reach() * self.white.usual() / block.weight_s + self.limits.for_level;
        let is_shift = self.sums.count > NEIGHBOURS as u64
            && self.scatter.shaking_at_least() < 1.0
            && squared > limit;
        if is_shift { squared } else { 0.0 }
    }

    /// Hands all blocks to the learner but the newest `held`, which may yet prove to be a step.
    #[inline(always)]
    fn teach(&mut self, held: usize, context: &mut Context) -> Result<(), Error> {
        let setup = &context.setup;
        while let Some(entry) = self.steps.release(held) {
            let is_unrest = entry.density > UNREST_VARIANCE_RATIO * self.white.usual();
            let walk = context.learner.belief(setup);
            let weighted = || entry.weighted(&walk, 1.0, setup.full_weight_reach());
            context
                .learner
                .learn(&entry.block, is_unrest, weighted, setup)?;
        }
        Ok(())
    }

    /// Once there are blocks enough, measures the white level on them and weights them afresh.
    #[cold]
    fn find_grounds(&mut self, context: &Context) -> Result<bool, Error> {
        let (setup, walk) = (&context.setup, context.learner.belief(&context.setup));
        let blocks = self.steps.newest_first().map(|entry| entry.block);
        let (count, length_s) = (
            blocks.len(),
            blocks.clone().map(|b| b.length_s).sum::<f64>(),
        );
        let needed_s = larger(GROUNDS_S, GROUNDS_READINGS * setup.cycle_s());
        let is_enough = length_s >= needed_s || count >= HISTORY_BLOCKS - 1;
        if !is_enough || count < 2 || !context.repeats.has_varied() {
            return Ok(false);
        }
        let mut terms = [0.0; HISTORY_BLOCKS];
        for (term, (later, earlier)) in terms.iter_mut().zip(blocks.clone().zip(blocks.skip(1))) {
            *term = later.density_since(&earlier, walk.q2 / self.white.usual());
        }
        self.white = White::from_terms(&mut terms[..count - 1], self.least_white(setup));
        let density = self.density(setup);
        // The first level was the median of these very readings, and must not count twice.
        let vague = |block: &Block, first: Level| Level {
            variance: first.variance + HISTORY_BLOCKS as f64 * density / block.weight_s,
            ..first
        };
        self.steps
            .replay(count, vague, density, &walk, setup.full_weight_reach())?;
        Ok(true)
    }

    #[cold]
    fn look_for_step(&mut self, block: &Block, context: &mut Context) -> Result<bool, Error> {
        let (setup, walk) = (&context.setup, context.learner.belief(&context.setup));
        let density = self.density(setup);
        // A lull in a storm is no calm, nor are blocks that agree while their readings shake. The bound
        // lets the end of an earthquake count as one.
        let shaking = self.white.usual() * self.scatter.shaking_at_least();
        let lasting = larger(self.steps.median_density(), shaking)
            .clamp(density, LULL_VARIANCE_RATIO * density);
        let suspect = self.steps.search(lasting, self.white.usual(), &walk)?;
        let passes = |sigmas: f64| suspect.squared_score > square(sigmas) * self.white.caution();
        // The time-out: readings that keep away from the forecast are followed, steady or not.
        let patience_s = larger(setup.patience_s(), LEAST_PATIENCE_BLOCKS * block.length_s);
        let is_step = suspect.has_lasted && passes(STEP_SIGNIFICANCE);
        if !is_step && self.progress.astray_s <= patience_s {
            if passes(SUSPECT_SIGNIFICANCE) {
                self.progress.suspected = square(suspect.jump);
            }
            return Ok(false);
        }
        let Suspect {
            blocks,
            before,
            jump,
            ..
        } = suspect;
        let first = self
            .steps
            .newest_first()
            .nth(blocks.saturating_sub(1))
            .map_or(*block, |entry| entry.block);
        let is_near = |&time_s: &f64| {
            (first.start_s() - ONSET_BLOCKS * first.length_s..first.end_s).contains(&time_s)
        };
        let far_since_s = self.progress.far_run_s.take().map(|[first_s, _]| first_s);
        let onset_s = far_since_s
            .filter(is_near)
            .unwrap_or((first.start_s() + setup.cycle_s()).min(first.end_s));

        self.teach(blocks, context)?;
        context.learner.start_again();
        // The first block may hold readings of both levels.
        let vague = |block: &Block, _| Level {
            time_s: block.start_s(),
            value: before + jump,
            variance: square(jump) + HISTORY_BLOCKS as f64 * density / block.weight_s,
        };
        self.steps.replay(
            blocks.max(2) - 1,
            vague,
            density,
            &walk,
            context.setup.full_weight_reach(),
        )?;
        let progress = &mut self.progress;
        (progress.footing, progress.astray_s, progress.suspected) = (Footing::Calm, 0.0, 0.0);
        progress.step = Some(Step { onset_s, before });
        Ok(true)
    }
}
