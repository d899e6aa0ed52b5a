//! A list of dispatches and the buffers they need, as plain data.

use std::ops::{Index, IndexMut};

use super::kernel::{Kernel, Tile};
use super::params::Uniform;
use super::table::Table;
use crate::error::{Error, Result};
use crate::report::GpuWork;

/// The most points in one dispatch or one submission. A pass spends some hundreds of integer
/// operations on each, which an integrated GPU should finish well within a 2-second watchdog.
pub const MAX_POINTS_AT_ONCE: usize = 1 << 25;

/// The limits of a device that shape a program.
#[derive(Debug, Clone, Copy)]
pub struct Geometry {
    pub tile: Tile,
    /// The most words in one buffer.
    pub max_words: usize,
    /// The most workgroups in one dimension of a dispatch.
    pub max_groups: u32,
}

impl Geometry {
    pub fn new(limits: &wgpu::Limits) -> Result<Self> {
        /// Keeps one call's memory moderate, and every index far below 2^32.
        const MAX_BYTES: u64 = 1 << 29;
        let invocations =
            limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x);
        let bytes =
            limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(MAX_BYTES);
        let needs = [
            ("invocations in a workgroup", 16, invocations.into()),
            ("bytes of workgroup memory", 1024, limits.max_compute_workgroup_storage_size.into()),
            ("workgroups in a dimension", 3, limits.max_compute_workgroups_per_dimension.into()),
            ("storage buffers in a shader", 4, limits.max_storage_buffers_per_shader_stage.into()),
            (
                "bytes in a uniform binding",
                Uniform::MAX_SIZE as u64,
                limits.max_uniform_buffer_binding_size,
            ),
            ("bytes in a storage binding", 1 << 14, bytes),
        ];
        if let Some((what, needed, limit)) =
            needs.into_iter().find(|(_, needed, limit)| needed > limit)
        {
            return Err(Error::DeviceLimit { what, needed, limit });
        }
        let slots_log = (limits.max_compute_workgroup_storage_size / 4).ilog2();
        let log = (invocations.ilog2() + 4).min(slots_log).min(12);
        Ok(Self {
            tile: Tile { log, holds_pairs: slots_log > log },
            max_words: bytes as usize / 4,
            max_groups: limits.max_compute_workgroups_per_dimension,
        })
    }

    pub fn allows(&self, words: usize) -> Result<()> {
        let [needed, limit] = [words, self.max_words].map(|words| (words as u64).saturating_mul(4));
        if needed <= limit {
            Ok(())
        } else {
            Err(Error::DeviceLimit { what: "bytes in one buffer", needed, limit })
        }
    }

    /// How the stages of a transform of 2^`log_len` points, at least 32, are shared out.
    pub fn passes(&self, log_len: u32) -> Passes {
        let mut rounds = log_len.saturating_sub(self.tile.log).div_ceil(4);
        let middle_log = log_len - 4 * rounds;
        let mut outer = Vec::new();
        while rounds > 0 {
            let two_rounds = rounds >= 2;
            rounds -= 1 + u32::from(two_rounds);
            outer.push(OuterPass { bit: middle_log + 4 * rounds, two_rounds });
        }
        Passes { outer, middle_log }
    }
}

pub struct Passes {
    /// In forward order, from the top bits down.
    pub outer: Vec<OuterPass>,
    pub middle_log: u32,
}

impl Passes {
    pub fn three_rounds(&self) -> bool {
        self.middle_log > 8
    }

    /// The dispatches of one product.
    pub fn dispatches(&self) -> usize {
        2 * self.outer.len() + 1
    }
}

#[derive(Clone, Copy)]
pub struct OuterPass {
    /// The lowest index bit that the pass transforms.
    pub bit: u32,
    pub two_rounds: bool,
}

/// A buffer's role in a program.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    A,
    B,
    Out,
    /// A plane of residues for each prime.
    Work,
    /// Both operands, interleaved, between their forward passes.
    Pairs,
    /// The transform of a shared second operand.
    Spectrum,
    /// Operands after folding or padding.
    Folded,
}

impl Slot {
    pub const ALL: [Self; 7] =
        [Self::A, Self::B, Self::Out, Self::Work, Self::Pairs, Self::Spectrum, Self::Folded];
}

#[derive(Debug, Clone, Default)]
pub struct Slots<T>([T; Slot::ALL.len()]);

impl<T> Index<Slot> for Slots<T> {
    type Output = T;

    fn index(&self, slot: Slot) -> &T {
        &self.0[slot as usize]
    }
}

impl<T> IndexMut<Slot> for Slots<T> {
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        &mut self.0[slot as usize]
    }
}

/// One kernel over some points. It becomes several dispatches if it has too many workgroups.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub kernel: Kernel,
    pub uniform: Uniform,
    pub table: Table,
    /// `first_input` and `second_input`.
    pub inputs: [Option<Slot>; 2],
    pub data: Slot,
    /// Points in all, or in the first quarters if `quarters` is 3.
    pub points: usize,
    /// 3 where the last quarter of each item is skipped, and otherwise 1.
    pub quarters: u32,
    /// Words of data read and written.
    pub traffic: usize,
}

impl Step {
    fn groups(&self, geometry: &Geometry) -> usize {
        self.points.div_ceil(1 << self.kernel.group_log(geometry.tile))
    }

    /// The argument of [`Kernel::effort`].
    fn size(&self) -> u64 {
        u64::from(match (self.uniform, self.kernel) {
            (Uniform::Crt(params), _) => params.primes,
            (Uniform::Pass(params), Kernel::Fold { .. } | Kernel::Reorder) => params.terms,
            (Uniform::Pass(params), Kernel::ByMatrix) => params.a.len,
            (Uniform::Pass(params), _) => params.bit,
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
    pub words: Slots<usize>,
    /// The words at the start of [`Slot::Out`] that are the result.
    pub result_words: usize,
}

impl Program {
    pub fn new(geometry: Geometry) -> Self {
        Self { geometry, steps: Vec::new(), words: Slots::default(), result_words: 0 }
    }

    pub fn reserve(&mut self, slot: Slot, words: usize) {
        self.words[slot] = self.words[slot].max(words);
    }

    pub fn reserve_result(&mut self, words: usize) {
        self.reserve(Slot::Out, words);
        self.result_words = words;
    }

    /// The program, unless one of its buffers is too large for the device.
    pub fn if_it_fits(self) -> Result<Self> {
        let tables = self.steps.iter().map(|step| step.table.words());
        self.geometry.allows(tables.chain(self.words.0).max().unwrap_or(0)).map(|()| self)
    }

    pub fn dispatches(&self) -> impl Iterator<Item = Dispatch<'_>> {
        self.steps.iter().flat_map(|step| {
            let terms =
                if matches!(step.kernel, Kernel::Fold { .. }) { step.size() as usize } else { 1 };
            let group_load =
                (terms * step.quarters as usize) << step.kernel.group_log(self.geometry.tile);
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

    /// The costs that do not depend on the device.
    pub fn work(&self) -> GpuWork {
        let mut work =
            GpuWork { dispatches: self.dispatches().count() as u64, ..GpuWork::default() };
        for step in &self.steps {
            let effort = step.kernel.effort(step.size(), self.geometry.tile);
            let invocations = (step.groups(&self.geometry) as u64 * u64::from(step.quarters))
                << (self.geometry.tile.log - 4);
            work.barriers += effort.barriers;
            work.multiplications += invocations * effort.multiplications;
            work.global_words += invocations * effort.table_words + step.traffic as u64;
        }
        work
    }
}
