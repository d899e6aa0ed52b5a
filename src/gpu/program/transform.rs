//! The program of a bare transform.

use super::geometry::Geometry;
use super::kernel::{InputFormat, Kernel};
use super::params::{Params, Uniform, View, Window};
use super::steps::{Program, Role, Step};
use super::table::Table;
use crate::arith::modular;
use crate::arith::words::Format;
use crate::recipe::Transform;

/// A part of a transform that reads one buffer and leaves its result in another.
#[derive(Clone, Copy)]
enum Stage {
    Matrix,
    Shift,
    Butterflies,
    Reverse,
}

/// Transforms `count` polynomials or matrices from [`Role::A`] to [`Role::Out`].
pub fn program(geometry: Geometry, transform: &Transform, count: usize) -> Program {
    if !transform.is_contiguous() {
        return super::columns::program(geometry, transform, count);
    }
    let mut stages = vec![if transform.is_tiny() { Stage::Matrix } else { Stage::Butterflies }];
    if !transform.is_tiny() {
        stages.splice(..0, (transform.shift != 1).then_some(Stage::Shift));
        stages.extend(transform.natural.then_some(Stage::Reverse));
    }
    if transform.inverse {
        stages.reverse();
    }

    let (len, p) = (transform.len(), transform.root.prime);
    let points = count * len;
    let params = Params {
        log_len: transform.root.log_order,
        table_stage: 4,
        out: Window::rows(0, count, len, len),
        ..Params::for_roots([transform.root])
    };
    let params = params.reading(0, View::rows(len, len, points), Format::U32, |_| 1);
    let mut program = Program::new(geometry);
    let mut input = Role::A;
    program.reserve(input, points);
    program.reserve_result(points);
    for (index, stage) in stages.iter().enumerate() {
        let data = if (stages.len() - index) % 2 == 1 { Role::Out } else { Role::Work };
        program.reserve(data, points);
        let kernels = match stage {
            Stage::Matrix => vec![(Kernel::ByMatrix, params, Table::Matrix(*transform))],
            Stage::Reverse => {
                vec![(Kernel::ReverseBits, params, Table::Unused)]
            }
            Stage::Shift => {
                vec![(Kernel::Shift, params, Table::powers(p, transform.directed_shift(), len))]
            }
            Stage::Butterflies => butterflies(geometry, transform, params),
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
    transform: &Transform,
    params: Params,
) -> Vec<(Kernel, Params, Table)> {
    let passes = geometry.passes(transform.root.log_order);
    let three_rounds = passes.three_rounds();
    let source = |index| if index == 0 { InputFormat::Narrow } else { InputFormat::InPlace };
    let outer = passes.outer.iter().enumerate().map(|(index, pass)| {
        let two_rounds = pass.two_rounds;
        let kernel = match transform.inverse {
            true => Kernel::OuterInverse { two_rounds, to_window: false, three_quarters: false },
            false => Kernel::OuterForward {
                source: source(index),
                two_rounds,
                both: false,
                zero_half: false,
            },
        };
        (kernel, pass.bit)
    });
    let mut kernels: Vec<_> = outer.collect();
    let mut params = params;
    if transform.inverse {
        params = params
            .reading(0, params.a, Format::U32, |p| modular::inverse_of_len(transform.len(), p));
        kernels.push((Kernel::MiddleInverse { three_rounds }, passes.middle_log));
        kernels.reverse();
    } else {
        kernels.push((
            Kernel::MiddleForward { source: source(kernels.len()), three_rounds },
            passes.middle_log,
        ));
    }
    let table = Table::twiddles(&[transform.root], params.table_stage, transform.len() / 16);
    kernels
        .into_iter()
        .map(|(kernel, bit)| (kernel, Params { bit, ..params }, table.clone()))
        .collect()
}
