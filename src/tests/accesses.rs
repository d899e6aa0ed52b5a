//! The shaders' own index functions, run on the device: accesses coalesce, and avoid bank conflicts.

use crate::Backend;
use crate::gpu::device::{Gpu, Waiting};
use crate::gpu::program::kernel::Kernel;
use crate::gpu::program::params::{Params, Uniform, Window};
use crate::gpu::program::steps::Step;
use crate::gpu::program::table::Table;
use crate::gpu::program::{Program, Role};

const POINTS: usize = 1 << 20;

/// Stores where each of an invocation's 16 values is in global memory, and then in the tile, for a
/// round on slot bit `terms`. `alternate` is the stages of an outer pass, or 0 for a middle pass.
const ROUND_PROBE: &str = "
    @compute @workgroup_size(TILE_GROUP)
    fn outer_inverse(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
        let slots = slots_of(invocation, params.terms);
        var points = middle_points(group.x, slots);
        if params.alternate != 0u { points = outer_points(group.x, params.alternate, slots); }
        for (var row = 0u; row < 4u; row++) {
            let at = ((group.x * 16u + 4u * row + LANES) * TILE_GROUP) + invocation;
            store_data(at, row_at(points, row));
            store_data(at + params.out.end, tile_row(slots, row));
        }
    }";

/// The same for the bit reversal: its reads if `terms` is 0, and else its writes.
const REVERSAL_PROBE: &str = "
    @compute @workgroup_size(FLAT_GROUP)
    fn reverse_bits(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
        let turn = turn_of(group.x, invocation);
        let at = (4u * group.x + LANES) * FLAT_GROUP + invocation;
        store_data(at, select(turn.source, turn.destination, params.terms != 0u));
        store_data(at + params.out.end, select(turn.put, turn.take, params.terms != 0u));
    }";

/// The addresses in global memory and in the tile. Neighbouring invocations' are side by side.
fn probe(gpu: &Gpu, kernel: Kernel, params: Params) -> [Vec<u32>; 2] {
    let mut program = Program::new(gpu.geometry);
    program.reserve_result(2 * POINTS);
    program.steps.push(Step {
        kernel,
        uniform: Uniform::Pass(Params { out: Window::rows(0, 1, POINTS, POINTS), ..params }),
        table: Table::Unused,
        inputs: [None; 2],
        data: Role::Out,
        points: POINTS,
        quarters: 1,
        traffic: 0,
    });
    let mut global = vec![0; 2 * POINTS];
    let run = gpu.load(&program, &[], Waiting::Blocking).unwrap().submit_with([&[], &[]]).unwrap();
    pollster::block_on(run.finish(&mut Default::default())).unwrap().copy(0, &mut global);
    let tile = global.split_off(POINTS);

    let mut sorted = global.clone();
    sorted.sort_unstable();
    assert!(sorted.into_iter().eq(0..POINTS as u32), "each point has one owner");
    [global, tile]
}

/// Whether the accesses come in aligned runs of 64 bytes.
fn coalesce(global: &[u32]) -> bool {
    global
        .chunks(16)
        .all(|run| run[0].is_multiple_of(16) && run.iter().copied().eq(run[0]..run[0] + 16))
}

/// The most of 32 neighbouring invocations that use one bank.
fn worst_conflict(tile: &[u32], words_in_a_slot: u32) -> Option<u32> {
    let worst_in = |warp: &[u32]| {
        let mut banks = [0; 32];
        warp.iter().for_each(|slot| banks[(slot * words_in_a_slot) as usize % 32] += 1);
        banks.into_iter().max()
    };
    tile.chunks(32).filter_map(worst_in).max()
}

#[test]
fn in_every_round() {
    let Some(engine) = super::gpu_engine(Backend::Gpu) else { return };
    let gpu = &engine.placer.gpu().unwrap();
    gpu.faults()
        .rewrite_shaders(|source| source.replace("fn outer_inverse", "fn replaced") + ROUND_PROBE);
    let kernel = Kernel::OuterInverse { two_rounds: true, to_window: false, three_quarters: false };

    // Both rounds of an outer pass, its one-round form, and every round of the middle passes.
    let top = gpu.geometry.tile.log - 4;
    for (stages, bit) in
        [(8, top), (8, top - 4), (4, top)].into_iter().chain((0..=top).map(|bit| (0, bit)))
    {
        let params = Params { bit: 12, terms: bit, alternate: stages, ..Params::default() };
        let [global, tile] = probe(gpu, kernel, params);
        // Lower rounds touch global memory only in items under 256 points, which lie side by side.
        assert!(bit < 4 || coalesce(&global), "{stages}, {bit}");
        assert_eq!(
            [1, 2].map(|words| worst_conflict(&tile, words)),
            [Some(1), Some(2)],
            "{stages}, {bit}"
        );
    }
}

#[test]
fn in_the_bit_reversal() {
    let Some(engine) = super::gpu_engine(Backend::Gpu) else { return };
    let gpu = &engine.placer.gpu().unwrap();
    gpu.faults().rewrite_shaders(|source| {
        source.replace("fn reverse_bits", "fn replaced") + REVERSAL_PROBE
    });
    for log_len in [5, 6, 7, 8, 9, 10, 11, 15, 20] {
        for terms in [0, 1] {
            let [global, tile] =
                probe(gpu, Kernel::ReverseBits, Params { log_len, terms, ..Params::default() });
            assert!(coalesce(&global) && worst_conflict(&tile, 1) == Some(1), "{log_len}, {terms}");
        }
    }
}
