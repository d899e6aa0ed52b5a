//! A list of dispatches and the buffers they need, as data.

use std::ops::{Index, IndexMut};

use super::geometry::Geometry;
use super::kernel::{Kernel, Tile};
use super::params::Uniform;
use super::table::Table;
use super::variant::Variant;
use crate::types::{GpuWork, Result, Tuning};

/// The most points in one dispatch or one submission. A pass spends some hundreds of integer
/// operations on each, which an integrated GPU should finish well within a 2-second watchdog.
pub const MAX_POINTS_AT_ONCE: usize = 1 << 25;

/// A buffer's role in a program.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    A,
    B,
    Out,
    /// A plane of residues for each prime.
    Work,
    /// Both operands, interleaved, between their forward passes, or the transforms of a sum's first matrix. It has a plane for each prime of one dispatch.
    Pairs,
    /// The transforms of a second operand that several products share.
    Spectrum,
    /// Operands after folding or padding.
    Folded,
    /// The coefficients of a product, on their way from the CRT to the carries.
    Values,
    /// The arrays that a script makes. A step reads from at most two of these, and writes to another.
    Arena(u8),
    /// What the device keeps for a script from one run to the next.
    Resident(u8),
}

impl Role {
    pub const ARENAS: usize = 3;
    pub const RESIDENTS: usize = 6;
    const SINGLE: [Self; 8] = [
        Self::A,
        Self::B,
        Self::Out,
        Self::Work,
        Self::Pairs,
        Self::Spectrum,
        Self::Folded,
        Self::Values,
    ];
    const COUNT: usize = Self::SINGLE.len() + Self::ARENAS + Self::RESIDENTS;

    pub fn all() -> impl Iterator<Item = Self> {
        let arenas = (0..Self::ARENAS as u8).map(Self::Arena);
        Self::SINGLE.into_iter().chain(arenas).chain((0..Self::RESIDENTS as u8).map(Self::Resident))
    }

    /// Its place among [`Self::all`].
    pub fn index(self) -> usize {
        match self {
            Self::Arena(arena) => Self::SINGLE.len() + usize::from(arena),
            Self::Resident(slot) => Self::SINGLE.len() + Self::ARENAS + usize::from(slot),
            _ => Self::SINGLE.iter().take_while(|&&role| role != self).count(),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Roles<T>([T; Role::COUNT]);

impl<T> Index<Role> for Roles<T> {
    type Output = T;

    fn index(&self, role: Role) -> &T {
        &self.0[role.index()]
    }
}

impl<T> IndexMut<Role> for Roles<T> {
    fn index_mut(&mut self, role: Role) -> &mut T {
        &mut self.0[role.index()]
    }
}

/// One kernel over some points. It becomes several dispatches if it has too many workgroups.
#[derive(Debug, Clone)]
pub struct Step {
    pub kernel: Kernel,
    pub uniform: Uniform,
    pub table: Table,
    /// `first_input` and `second_input`.
    pub inputs: [Option<Role>; 2],
    pub data: Role,
    /// Points for each prime: in all, or in the first quarters if `quarters` is 3.
    pub points: usize,
    /// 3 where the last quarter of each item is skipped, and otherwise 1.
    pub quarters: u32,
    /// Words of data read and written, for each prime.
    pub traffic: usize,
}

impl Step {
    pub fn variant(&self, tile: Tile, tuning: Tuning) -> Variant {
        // Where there are several primes, they are all of one kind.
        let prime = match self.uniform {
            Uniform::Pass(params) => params.primes[0].value,
            Uniform::Crt(params) => params.digits[0].prime,
            _ => 0,
        };
        let mut variant = Variant::new(self.kernel, prime, tile, tuning);
        variant.several_primes = self.planes() > 1 && !self.kernel.takes_triples();
        variant
    }

    pub fn groups(&self, geometry: &Geometry) -> usize {
        self.points.div_ceil(1 << self.kernel.group_log(geometry.tile))
    }

    /// Its rows of workgroups: one for each prime, or for each polynomial that it measures.
    pub fn planes(&self) -> u32 {
        match &self.uniform {
            Uniform::Pass(params) => params.planes() as u32,
            Uniform::Sums(params) => params.summed.iter().filter(|it| it.count > 0).count() as u32,
            _ => 1,
        }
    }

    /// How often each of its [`Self::groups`] runs.
    pub fn layers(&self) -> u32 {
        self.planes() * self.quarters
    }

    /// As [`Kernel::effort`] takes it.
    fn size(&self) -> u64 {
        u64::from(match (&self.uniform, self.kernel) {
            (Uniform::Pass(params), Kernel::Columns { .. }) => params.matrix.upper_stages,
            (Uniform::Pass(params), Kernel::Fold { .. } | Kernel::Short { .. }) => params.a.words,
            (Uniform::Pass(params), _) => params.bit,
            _ => 0,
        })
    }

    /// The turns of its loop, if it has one.
    fn terms(&self) -> u64 {
        u64::from(match (&self.uniform, self.kernel) {
            (Uniform::Crt(_) | Uniform::Carry(_), _) => 0,
            (Uniform::Sums(params), _) => params.turns,
            (Uniform::Combine(params), _) => params.words,
            (Uniform::Join(params), _) => params.primes * (params.pairs + 2),
            (Uniform::Pass(params), Kernel::Short { .. }) => params.terms * params.entries.inner,
            (Uniform::Pass(params), Kernel::ByMatrix) => params.a.len,
            (Uniform::Pass(params), _) => params.terms,
        })
    }
}

pub struct Dispatch<'a> {
    pub step: &'a Step,
    pub first_group: u32,
    pub groups: u32,
    /// Its share of [`MAX_POINTS_AT_ONCE`].
    pub load: usize,
}

#[derive(Debug, Clone)]
pub struct Program {
    pub geometry: Geometry,
    pub steps: Vec<Step>,
    /// The words that each buffer must hold.
    pub words: Roles<usize>,
    /// The words at the start of [`Role::Out`] that are the result.
    pub result_words: usize,
    /// The words after those that come back too: the sums for its check, or the flags of its missed carries.
    pub note_words: usize,
}

impl Program {
    pub fn new(geometry: Geometry) -> Self {
        Self {
            geometry,
            steps: Vec::new(),
            words: Roles::default(),
            result_words: 0,
            note_words: 0,
        }
    }

    pub fn reserve(&mut self, role: Role, words: usize) {
        self.words[role] = self.words[role].max(words);
    }

    pub fn reserve_result(&mut self, words: usize) {
        self.reserve(Role::Out, words);
        self.result_words = words;
    }

    /// The words that come back. There is one even with no result, so that every run has a buffer to return.
    pub fn returned_words(&self) -> usize {
        (self.result_words + self.note_words).max(1)
    }

    /// Whether transforms go over [`Role::Out`] more than once, so that it should be in the device's fastest memory.
    pub fn reworks_output(&self) -> bool {
        self.steps.iter().filter(|step| step.data == Role::Out && step.kernel.is_tiled()).count()
            > 1
    }

    /// In words, tables included.
    pub fn largest_buffer(&self) -> usize {
        let tables = self.steps.iter().map(|step| step.table.words());
        tables.chain(self.words.0).max().unwrap_or(0)
    }

    /// The program, unless one of its buffers is too large for the device.
    pub fn if_it_fits(self) -> Result<Self> {
        self.geometry.allows(self.largest_buffer()).map(|()| self)
    }

    pub fn dispatches(&self) -> impl Iterator<Item = Dispatch<'_>> {
        self.steps.iter().flat_map(|step| {
            let terms = step.terms().max(1) as usize;
            let group_load =
                (terms * step.layers() as usize) << step.kernel.group_log(self.geometry.tile);
            let most = (MAX_POINTS_AT_ONCE / group_load).min(self.geometry.max_groups as usize);
            let all = step.groups(&self.geometry);
            (0..all).step_by(most).map(move |first| {
                let groups = most.min(all - first);
                Dispatch {
                    step,
                    first_group: first as u32,
                    groups: groups as u32,
                    load: groups * group_load,
                }
            })
        })
    }

    /// The costs that can be counted without running it.
    pub fn work(&self, tuning: Tuning) -> GpuWork {
        let mut work =
            GpuWork { dispatches: self.dispatches().count() as u64, ..GpuWork::default() };
        for step in &self.steps {
            let effort =
                step.kernel.effort(step.size(), step.terms(), self.geometry.tile.with(tuning));
            let invocations = (step.groups(&self.geometry) as u64 * u64::from(step.layers()))
                << (self.geometry.tile.log - 4);
            work.barriers += effort.barriers;
            work.multiplications += invocations * effort.multiplications;
            work.global_words +=
                invocations * effort.table_words + step.traffic as u64 * u64::from(step.planes());
        }
        work
    }
}

/// The longest runs of `items` whose loads stay within [`MAX_POINTS_AT_ONCE`].
pub fn submissions<T>(mut items: &[T], load: impl Fn(&T) -> usize) -> Vec<&[T]> {
    let mut parts = Vec::new();
    while !items.is_empty() {
        let totals = items.iter().scan(0, |total, item| {
            *total += load(item);
            Some(*total)
        });
        let part;
        (part, items) =
            items.split_at(totals.take_while(|&total| total <= MAX_POINTS_AT_ONCE).count().max(1));
        parts.push(part);
    }
    parts
}
