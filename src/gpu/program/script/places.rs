//! Where a script's arrays lie. Each has its room from the step that makes it to the last that reads it.

use std::ops::Range;

use crate::gpu::program::{Geometry, Role};
use crate::recipe::script::{Script, Source};

pub struct Places {
    /// The coefficients in each array.
    lens: Vec<usize>,
    /// The buffer of each, and the coefficient at which it starts there.
    places: Vec<(Role, usize)>,
    /// For each array: those that its operation is the last to use. Results are never among them.
    endings: Vec<Vec<usize>>,
    /// What is taken of each arena, in rising order.
    taken: [Vec<Range<usize>>; Role::ARENAS],
    /// The most coefficients in one buffer.
    pub room: usize,
}

impl Places {
    /// `None` if the arrays that are sent do not fit.
    pub fn new(script: &Script, geometry: Geometry) -> Option<Self> {
        let lens = Vec::from_iter(script.arrays.iter().map(|it| it.count.saturating_mul(it.len)));
        let mut last_uses = vec![None; lens.len()];
        let mut places = vec![(Role::A, 0); lens.len()];
        let mut sent = 0_usize;
        for (index, array) in script.arrays.iter().enumerate() {
            match &array.source {
                Source::Sent => {
                    places[index].1 = sent;
                    sent = sent.saturating_add(lens[index]);
                }
                Source::Resident => {}
                Source::Made(operation) => {
                    last_uses[index] = Some(index);
                    operation.operands().iter().for_each(|it| last_uses[it.array] = Some(index));
                }
            }
        }
        script.results.iter().for_each(|result| last_uses[result.array] = None);

        let mut endings = vec![Vec::new(); lens.len()];
        for (array, last_use) in last_uses.into_iter().enumerate() {
            last_use.into_iter().for_each(|index| endings[index].push(array));
        }
        let room = geometry.max_words / script.words();
        let fits = lens.iter().chain([&sent]).all(|&len| len <= room);
        fits.then(|| Self { lens, places, endings, taken: Default::default(), room })
    }

    pub fn of(&self, array: usize) -> (Role, usize) {
        self.places[array]
    }

    pub fn len_of(&self, array: usize) -> usize {
        self.lens[array]
    }

    pub fn last_used_by(&mut self, index: usize) -> Vec<usize> {
        std::mem::take(&mut self.endings[index])
    }

    /// A dispatch cannot write to a buffer that it reads, so the `array` goes in the first gap of another arena.
    pub fn make_room(
        &mut self,
        array: usize,
        inputs: impl Iterator<Item = Role> + Clone,
    ) -> Option<()> {
        let len = self.lens[array];
        let first_gap = |arena: usize| {
            let taken = &self.taken[arena];
            let starts = [0].into_iter().chain(taken.iter().map(|it| it.end));
            let mut gaps = starts.enumerate();
            let gap = gaps
                .find(|&(next, start)| taken.get(next).is_none_or(|it| start + len <= it.start));
            gap.map(|(next, start)| (start, arena, next))
        };
        let is_free = |&arena: &usize| !inputs.clone().any(|role| role == Role::Arena(arena as u8));
        let (start, arena, next) = (0..Role::ARENAS).filter(is_free).filter_map(first_gap).min()?;
        self.taken[arena].insert(next, start..start + len);
        self.places[array] = (Role::Arena(arena as u8), start);
        (start + len <= self.room).then_some(())
    }

    pub fn free(&mut self, array: usize) {
        if let (Role::Arena(arena), start) = self.places[array] {
            self.taken[usize::from(arena)].retain(|it| it.start != start);
        }
    }
}
