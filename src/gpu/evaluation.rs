//! The program of a bare transform.

use super::kernel::{Kernel, Source};
use super::params::{Params, Uniform, View, Window};
use super::program::{Geometry, Program, Slot, Step};
use super::table::Table;
use crate::modular;
use crate::plan::Evaluation;
use crate::words::Format;

/// A part of a transform that reads one buffer and leaves its result in another.
#[derive(Clone, Copy)]
enum Stage {
    Matrix,
    Shift,
    Butterflies,
    Reverse,
}

/// Transforms `count` polynomials from [`Slot::A`] to [`Slot::Out`].
pub fn program(geometry: Geometry, spec: &Evaluation, count: usize) -> Program {
    let mut stages = vec![if spec.is_tiny() { Stage::Matrix } else { Stage::Butterflies }];
    if !spec.is_tiny() {
        stages.splice(..0, (spec.shift != 1).then_some(Stage::Shift));
        stages.extend(spec.natural.then_some(Stage::Reverse));
    }
    if spec.inverse {
        stages.reverse();
    }

    let (len, p) = (spec.len(), spec.root.prime);
    let points = count * len;
    let params = Params {
        log_len: spec.root.log_order,
        table_stage: 4,
        a: View::rows(len, len, points).scaled(Format::U32, 1, p),
        out: Window::rows(0, count, len, len),
        ..Params::for_root(spec.root)
    };
    let mut program = Program::new(geometry);
    let mut input = Slot::A;
    program.reserve(input, points);
    program.reserve_result(points);
    for (index, stage) in stages.iter().enumerate() {
        let data = if (stages.len() - index) % 2 == 1 { Slot::Out } else { Slot::Work };
        program.reserve(data, points);
        let kernels = match stage {
            Stage::Matrix => vec![(Kernel::ByMatrix, params, Table::Matrix(*spec))],
            Stage::Reverse => {
                vec![(Kernel::Reorder, Params { alternate: 1, ..params }, Table::Unused)]
            }
            Stage::Shift => {
                let shift = if spec.inverse { modular::inverse(spec.shift, p) } else { spec.shift };
                vec![(Kernel::Reorder, Params { terms: 1, ..params }, Table::powers(p, shift, len))]
            }
            Stage::Butterflies => butterflies(geometry, spec, params),
        };
        program.steps.extend(kernels.into_iter().map(|(kernel, params, table)| Step {
            kernel,
            uniform: Uniform::Pass(params),
            table,
            inputs: [Some(input), None],
            data,
            points,
            quarters: 1,
            traffic: 2 * points,
        }));
        input = data;
    }
    program
}

/// The first pass reads the input, and the others work in place.
fn butterflies(
    geometry: Geometry,
    spec: &Evaluation,
    params: Params,
) -> Vec<(Kernel, Params, Table)> {
    let (passes, p) = (geometry.passes(spec.root.log_order), spec.root.prime);
    let (three_rounds, full_word) = (passes.three_rounds(), p >= 1 << 31);
    let source = |index| if index == 0 { Source::Narrow } else { Source::InPlace };
    let outer = passes.outer.iter().enumerate().map(|(index, pass)| {
        let two_rounds = pass.two_rounds;
        let kernel = match spec.inverse {
            true => Kernel::OuterInverse {
                two_rounds,
                to_window: false,
                three_quarters: false,
                full_word,
            },
            false => Kernel::OuterForward {
                source: source(index),
                two_rounds,
                both: false,
                zero_half: false,
                full_word,
            },
        };
        (kernel, pass.bit)
    });
    let mut kernels: Vec<_> = outer.collect();
    let mut params = params;
    if spec.inverse {
        params.a = params.a.scaled(Format::U32, modular::inverse_of_len(spec.len(), p), p);
        kernels.push((Kernel::MiddleInverse { three_rounds, full_word }, passes.middle_log));
        kernels.reverse();
    } else {
        kernels.push((
            Kernel::MiddleForward { source: source(kernels.len()), three_rounds, full_word },
            passes.middle_log,
        ));
    }
    let table =
        Table::Twiddles { root: spec.root, stage: params.table_stage, nodes: spec.len() / 16 };
    kernels.into_iter().map(|(kernel, bit)| (kernel, Params { bit, ..params }, table)).collect()
}
