//! The program of a transform of a matrix's columns, or of their extension.

use super::geometry::Geometry;
use super::kernel::{InputFormat, Kernel};
use super::params::{Matrix, Params, Uniform, View, Window};
use super::steps::{Program, Role, Step};
use super::table::Table;
use crate::arith::modular;
use crate::arith::words::Format;
use crate::recipe::Transform;

/// The stages of one dispatch.
#[derive(Clone, Copy)]
struct Pass {
    /// The lowest row bit that it holds.
    bit: u32,
    two_rounds: bool,
    upper_stages: u32,
    inverse: bool,
    forward: bool,
}

/// In the order that they run. Only the top round of a transform may have fewer than four stages.
fn passes(transform: &Transform) -> Vec<Pass> {
    let log_len = transform.input_len().ilog2();
    let rounds = log_len.div_ceil(4).max(1);
    let pass = |bit, two_rounds, upper_stages| Pass {
        bit,
        two_rounds,
        upper_stages,
        inverse: true,
        forward: false,
    };
    let mut inverse: Vec<_> = (0..(rounds - 1) / 2).map(|index| pass(8 * index, true, 4)).collect();
    let (two_rounds, top_stages) = (rounds.is_multiple_of(2), log_len - 4 * (rounds - 1));
    inverse.push(pass(
        if two_rounds { 4 * (rounds - 2) } else { log_len.saturating_sub(4) },
        two_rounds,
        top_stages,
    ));
    let mut forward: Vec<_> =
        inverse.iter().rev().map(|&pass| Pass { inverse: false, forward: true, ..pass }).collect();

    match transform.added_bits {
        None if transform.inverse => return inverse,
        None => return forward,
        // Each coset then repeats the top inverse rounds. For two cosets that is cheaper than a pass.
        Some(0 | 1) => forward[0].inverse = inverse.pop().is_some(),
        Some(_) => {}
    }
    [inverse, forward].concat()
}

/// Takes `count` matrices from [`Role::A`] to [`Role::Out`].
pub fn program(geometry: Geometry, transform: &Transform, count: usize) -> Program {
    let (passes, p) = (passes(transform), transform.root.prime);
    let (log_len, added_bits) = (transform.input_len().ilog2(), transform.added_bits.unwrap_or(0));
    let input_words = count * transform.input_len() * transform.width;
    let mut program = Program::new(geometry);
    program.reserve(Role::A, input_words);
    program.reserve_result(input_words << added_bits);

    // A pass works in place unless it is the first, spreads to the cosets, or puts the rows in order.
    let (first_forward, last) = (passes.iter().position(|pass| pass.forward), passes.len() - 1);
    let spreads = |index| added_bits > 0 && Some(index) == first_forward;
    let reorders = |index| transform.natural && !transform.inverse && index == last;
    let moves = |index| index == 0 || spreads(index) || reorders(index);

    // Each seed is that of a round's last stage.
    let table_stage = log_len.clamp(1, 4);
    let nodes = (transform.len() >> table_stage).max(1 << added_bits);
    let table = Table::twiddles(&[transform.root], table_stage, nodes);
    let mut input = Role::A;
    for (index, pass) in passes.iter().enumerate() {
        let data = [Role::Out, Role::Work, Role::Folded]
            [(index + 1..=last).filter(|&later| moves(later)).count()];
        let coset_bits = if pass.forward { added_bits } else { 0 };
        let source_bits = if spreads(index) { added_bits } else { 0 };
        let words = input_words << coset_bits;
        program.reserve(data, words);

        let takes_values = index == 0 && pass.inverse;
        let scale =
            if takes_values { modular::inverse_of_len(transform.input_len(), p) } else { 1 };
        let matrix = Matrix {
            coset_bits,
            source_bits,
            reversed_in: if takes_values && (transform.natural || !transform.inverse) {
                log_len
            } else {
                0
            },
            reversed_out: if reorders(index) { transform.root.log_order } else { 0 },
            ..pass.matrix(transform, count << coset_bits)
        };
        let params = Params {
            log_len: log_len.max(4),
            bit: pass.bit,
            table_stage,
            out: Window::rows(0, 1, words, words),
            matrix,
            ..Params::for_roots([transform.root])
        };
        let params =
            params.reading(0, View::rows(0, 0, words >> source_bits), Format::U32, |_| scale);
        let Pass { two_rounds, inverse, forward, .. } = *pass;
        let source = if moves(index) { InputFormat::Narrow } else { InputFormat::InPlace };
        program.steps.push(Step {
            kernel: Kernel::Columns { source, two_rounds, inverse, forward },
            uniform: Uniform::Pass(params),
            table: table.clone(),
            inputs: [moves(index).then_some(input), None],
            data,
            points: (count << coset_bits << params.log_len) * transform.width,
            quarters: 1,
            traffic: 2 * words,
        });
        input = data;
    }
    program
}

impl Pass {
    /// The fields that do not depend on the passes around it.
    fn matrix(&self, transform: &Transform, items: usize) -> Matrix {
        let (log_len, p) = (transform.input_len().ilog2(), transform.root.prime);
        let tile_bits = if self.two_rounds { 4 + self.upper_stages } else { 4 };
        // A stage whose butterflies span m rows has its twiddles multiplied by shift^m.
        let shift = if self.forward || transform.inverse { transform.directed_shift() } else { 1 };
        let shift_at = |bit: u32| modular::to_montgomery(modular::pow(shift, 1 << bit, p), p);
        Matrix {
            width: transform.width as u32,
            reciprocal: u32::MAX / (transform.width as u32).max(1),
            tile_bits,
            upper_stages: self.upper_stages,
            strands: ((items << (log_len.max(4) - tile_bits)) * transform.width) as u32,
            spread: 4_u32.saturating_sub(log_len),
            upper_shift: shift_at(self.bit + tile_bits - 4),
            lower_shift: shift_at(self.bit),
            ..Matrix::default()
        }
    }
}
