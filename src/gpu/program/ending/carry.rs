//! The step that turns coefficients into limbs, and the few carries that it leaves to the host.

use crate::gpu::program::kernel::Kernel;
use crate::gpu::program::params::{CarryParams, Uniform};
use crate::gpu::program::steps::{Program, Role, Step};
use crate::gpu::program::table::Table;
use crate::recipe::Problem;

/// The limbs of one product, and the points that they are padded to.
fn lens(problem: &Problem) -> [usize; 2] {
    let limbs = problem.out_len() + 1;
    [limbs, limbs.next_power_of_two()]
}

pub fn flag_words(problem: &Problem) -> usize {
    (problem.count * lens(problem)[1]).div_ceil(32)
}

/// From the planes of [`Role::Values`].
pub fn add_step(program: &mut Program, problem: &Problem) {
    let (padded_len, end) = (lens(problem)[1], program.result_words + program.note_words);
    let params = CarryParams {
        len: problem.out_len() as u32,
        log_len: padded_len.ilog2(),
        plane_stride: problem.total_out_len() as u32,
        planes_end: program.words[Role::Values] as u32,
        limbs_end: program.result_words as u32,
        flags_end: end as u32,
        ..CarryParams::default()
    };
    program.steps.push(Step {
        kernel: Kernel::Carry,
        uniform: Uniform::Carry(params),
        table: Table::Unused,
        inputs: [Some(Role::Values), None],
        data: Role::Out,
        points: problem.count * padded_len,
        quarters: 1,
        traffic: 2 * program.words[Role::Values] + end,
    });
}

/// Adds the carries that the device has flagged, to the limbs of the result as they pass by.
pub struct MissedCarries<'a> {
    /// The limb that each goes into, in rising order.
    places: std::iter::Peekable<Box<dyn Iterator<Item = usize> + 'a>>,
    done: usize,
    /// What has run out of the limbs that are done.
    pending: usize,
}

impl<'a> MissedCarries<'a> {
    pub fn new(problem: &Problem, flags: &'a [u32]) -> Self {
        let [limbs, padded_len] = lens(problem);
        let words = flags.iter().enumerate().filter(|&(_, &word)| word != 0);
        let points = words.flat_map(|(index, &word)| {
            (0..32).filter(move |bit| word >> bit & 1 == 1).map(move |bit| 32 * index + bit)
        });
        // Only a fault flags a product's last limb, or its padding.
        let places = points.filter_map(move |point| {
            let (item, next) = (point >> padded_len.ilog2(), (point & (padded_len - 1)) + 1);
            (next < limbs).then_some(item * limbs + next)
        });
        let places: Box<dyn Iterator<Item = usize>> = Box::new(places);
        Self { places: places.peekable(), done: 0, pending: 0 }
    }

    pub fn add_to(&mut self, limbs: &mut [u64]) {
        let (start, end) = (self.done, self.done + limbs.len());
        let pending = std::iter::repeat_n(start, std::mem::take(&mut self.pending));
        for place in pending.chain(std::iter::from_fn(|| self.places.next_if(|&place| place < end)))
        {
            let runs_out = limbs[place - start..].iter_mut().all(|limb| {
                *limb = limb.wrapping_add(1);
                *limb == 0
            });
            self.pending += usize::from(runs_out);
        }
        self.done = end;
    }
}
