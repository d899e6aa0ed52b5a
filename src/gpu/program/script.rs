//! The program of a script. A long product takes the usual passes, from the arena to a plane, and one more step
//! brings it back with its addends.

use super::encoding::Encoding;
use super::ending::{Joining, Store};
use super::geometry::Geometry;
use super::job::{Destination, LEAF_LOG, MIN_LOG, PrimeJob};
use super::kernel::{Kernel, Task};
use super::params::{self, ScriptParams, Uniform};
use super::steps::{Program, Role, Step};
use super::table::Table;
use crate::arith::basis::Basis;
use crate::arith::modular;
use crate::arith::words::{Format, Output, Target};
use crate::recipe::script::{Operation, Script, Span, Sum};
use crate::recipe::{Job, Problem, Recipe, View, Window};
use crate::types::Report;

/// Up to this long a factor, a product takes fewer multiplications term by term.
const SHORT: usize = 8;

pub struct CompiledScript {
    pub program: Program,
    /// The most of any product.
    primes: usize,
    transform_len: usize,
}

impl CompiledScript {
    /// `None` if it is too large for the device's buffers, or for the primes' roots.
    pub fn new(geometry: Geometry, script: &Script) -> Option<Self> {
        geometry.allows(script.room.saturating_mul(script.words)).ok()?;
        let mut compiled = Self { program: Program::new(geometry), primes: 0, transform_len: 0 };
        compiled.program.reserve(Role::Arena, script.room * script.words);
        for (operation, out) in &script.operations {
            compiled.add_operation(script, operation, *out)?;
        }
        let mut returned = 0;
        for &result in &script.results {
            let step = Flat::copy(Role::Arena, result, Span::whole(returned, result.len));
            compiled.add(script, Flat { data: Role::Out, ..step });
            returned += result.len;
        }
        compiled.program.reserve_result(returned * script.words);
        compiled.share_tables();
        geometry.allows(compiled.program.largest_buffer()).ok().map(|()| compiled)
    }

    pub fn note_in(&self, report: &mut Report) {
        report.primes = report.primes.max(self.primes);
        report.transform_len = report.transform_len.max(self.transform_len);
    }

    fn add_operation(&mut self, script: &Script, operation: &Operation, out: Span) -> Option<()> {
        let step = match *operation {
            Operation::Given { side, negate } => {
                let role = [Role::A, Role::B][side];
                self.program.reserve(role, out.len * script.words);
                Flat { negate, ..Flat::copy(role, Span::whole(0, out.len), out) }
            }
            Operation::Sum(ref sum) => {
                let [a, b] = sum.factors;
                let step = match if a.len < b.len { [b, a] } else { [a, b] } {
                    factors @ [_, Span { len: turns @ ..=SHORT, .. }] => {
                        Flat { turns, first: sum.first, ..Flat::new(Task::Product, factors, out) }
                    }
                    _ => self.add_long_product(script, sum, out)?,
                };
                Flat { sum: Some(sum), negate: sum.negate, ..step }
            }
            Operation::Quotients(operands) => {
                let turns = (u64::BITS - (script.prime - 2).leading_zeros()) as usize;
                Flat { turns, ..Flat::new(Task::Quotient, operands, out) }
            }
            Operation::Derivative(of) => Flat::new(Task::Derivative, [of, Span::default()], out),
        };
        self.add(script, step);
        Some(())
    }

    /// Adds its transforms, and returns the step that fetches it.
    fn add_long_product(&mut self, script: &Script, sum: &Sum, out: Span) -> Option<Flat<'static>> {
        let ([a, b], count, words) = (sum.factors, out.count(), script.words);
        let problem = Problem { count, ..Problem::linear(a.len, b.len) };
        // What wraps around lands before the part that is wanted.
        let needed =
            [sum.first + out.len, problem.linear_len().saturating_sub(sum.first), a.len, b.len];
        let len = needed.into_iter().fold(1 << MIN_LOG, usize::max).next_power_of_two();
        let target = Target::Modular { modulus: script.prime.into(), words };
        let basis = Basis::for_residues(target, problem.terms())
            .find(|basis| len.ilog2() <= basis.two_adicity() + LEAF_LOG)?;
        let (geometry, primes) = (self.program.geometry, basis.primes());
        let plane = count.checked_mul(len)?.next_multiple_of(1 << geometry.tile.log);
        geometry.allows(plane.saturating_mul(primes.len().max(2))).ok()?;
        (self.primes, self.transform_len) =
            (self.primes.max(primes.len()), self.transform_len.max(len));

        let [a_view, b_view] = [a, b].map(|it| View {
            start: it.start.cast_signed(),
            stride: it.stride,
            end: it.end,
            ..View::dense(0, it.len)
        });
        let window = Window { from: sum.first, len: out.len, to: 0, stride: out.len };
        let job = Job {
            log_len: len.ilog2(),
            negacyclic: false,
            points: len,
            matrices: problem.matrices,
            count,
            shares_b: false,
            a: a_view,
            b: b_view,
            fold: None,
            out: window,
        };
        let recipe = Recipe { problem, basis, jobs: vec![job] };
        let encoding = Encoding {
            roles: [Role::Arena; 2],
            ..Encoding::for_host(Format { words, signed: false }, Output::of(target), None)
        };
        for part in PrimeJob::all(geometry, &encoding, &recipe, &job) {
            part.multiply(&mut self.program, Destination::Planes(plane), 0);
        }
        if basis.is_result(target) {
            let in_plane = Span { start: sum.first, stride: len, len: out.len, end: count * len };
            return Some(Flat::copy(Role::Work, in_plane, out));
        }
        let (total, store, modulus) =
            (count * out.len, Store::coefficients(Role::Values, words), Some(script.prime.into()));
        Joining { basis, job: &job, plane, total, modulus, store, quotient: None }
            .add_step(&mut self.program);
        Some(Flat::copy(Role::Values, Span { end: total, ..Span::whole(0, out.len) }, out))
    }

    fn add(&mut self, script: &Script, flat: Flat<'_>) {
        if flat.out.len > 0 {
            self.program.steps.push(flat.step(script));
        }
    }

    /// A longer table of twiddles serves every shorter transform.
    fn share_tables(&mut self) {
        for step in &mut self.program.steps {
            if let (Table::Twiddles { roots, nodes, .. }, Uniform::Pass(params)) =
                (&mut step.table, &mut step.uniform)
            {
                let possible = roots.iter().flatten().map(|root| (1 << root.log_order) >> LEAF_LOG);
                *nodes = possible.fold(self.transform_len / 16, usize::min).max(*nodes);
                params.table_stride = *nodes as u32;
            }
        }
    }
}

/// A step of `script.wgsl`.
struct Flat<'a> {
    task: Task,
    input: Option<Role>,
    data: Role,
    operands: [Span; 2],
    /// The first coefficient that is wanted of the task's result.
    first: usize,
    turns: usize,
    /// For its addends.
    sum: Option<&'a Sum>,
    negate: bool,
    out: Span,
}

impl Flat<'_> {
    fn new(task: Task, operands: [Span; 2], out: Span) -> Self {
        Self {
            task,
            input: None,
            data: Role::Arena,
            operands,
            first: 0,
            turns: 0,
            sum: None,
            negate: false,
            out,
        }
    }

    fn copy(input: Role, from: Span, out: Span) -> Self {
        Self { input: Some(input), ..Self::new(Task::Copy, [from, Span::default()], out) }
    }

    fn step(&self, &Script { prime, words, .. }: &Script) -> Step {
        let span = |it: Span| {
            let [start, stride, len, end] = [it.start, it.stride, it.len, it.end].map(|n| n as u32);
            params::Span { start, stride, len, end }
        };
        let radix = (1_u128 << (32 * words)) % u128::from(prime);
        let radix_squared = if prime == 2 { 1 } else { (radix * radix % u128::from(prime)) as u64 };
        let (count, padded_len) = (self.out.count(), self.out.len.next_power_of_two());
        let mut params = ScriptParams {
            log_len: padded_len.ilog2(),
            turns: self.turns as u32,
            negate: self.negate.into(),
            modulus: [
                prime as u32,
                (prime >> 32) as u32,
                modular::word_inverse(prime as u32),
                (prime == 2).into(),
            ],
            constants: bytemuck::cast([radix_squared, prime - 2]),
            shifts: [self.first as u32; 4],
            out: span(self.out),
            operands: self.operands.map(span),
            ..ScriptParams::default()
        };
        let (addends, first) = self.sum.map_or((&[][..], 0), |sum| (&sum.addends, sum.first));
        for (index, &(addend, degree)) in addends.iter().enumerate() {
            (params.addends[index], params.shifts[index]) =
                (span(addend), first.wrapping_sub(degree) as u32);
        }
        let reads = addends.len() + [1, 2 * self.turns, 2, 1][self.task as usize];
        Step {
            kernel: Kernel::Script { task: self.task, wide: words == 2 },
            uniform: Uniform::Script(params),
            table: Table::Unused,
            inputs: [self.input, None],
            data: self.data,
            points: (count - 1) * padded_len + self.out.len,
            quarters: 1,
            traffic: count * self.out.len * words * (reads + 1),
        }
    }
}
