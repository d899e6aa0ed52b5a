// The uniforms of every kernel but those of a product's ending and of a script. `src/gpu/program/params.rs` mirrors them.

// Where an operand lies. Item k is `len` coefficients from `start + k·stride`, and zero beyond.
struct View {
    // May be negative, in two's complement. Positions before 0 are zero, as are those from `end` on.
    start: u32,
    stride: u32,
    len: u32,
    end: u32,
    // XOR with this makes a signed top word unsigned.
    sign_flip: u32,
    // From one prime's plane to the next, if an earlier step has made residues of the operand. Otherwise 0.
    plane_stride: u32,
    // 1 if items 0 and 1 trade places, and 2 and 3, and so on.
    swaps_pairs: u32,
    // Of each coefficient.
    words: u32,
}

// Item k sends its `len` coefficients from `first` to `start + k·stride`, as far as `end`.
struct Window {
    first: u32,
    len: u32,
    start: u32,
    stride: u32,
    end: u32,
    // Where the transform in progress starts, and a shared spectrum, in the buffer that holds each.
    a_base: u32,
    b_base: u32,
    // From one prime's plane to the next. It moves `start`, `end` and `a_base`.
    plane_stride: u32,
}

// The twiddles T[0..8] that a round's others are multiples of.
struct Roots {
    low: vec4u,
    even: vec4u,
    odd: vec4u,
}

// What the low and the top word of a coefficient are multiplied by. A u32 has only a top word. Once it is
// unsigned and scaled, it is too large by `excess`. Of more than two words, each weighs `top` times the one before.
struct Scales {
    low: u32,
    top: u32,
    excess: u32,
    padding: u32,
}

// All that differs between the primes of one dispatch.
struct Prime {
    value: u32,
    inverse: u32,
    padding: vec2u,
    // For `a` and for `b`.
    scales: array<Scales, 2>,
    // Forward and inverse.
    roots: array<Roots, 2>,
}

// A pass over the columns of row-major matrices, in `columns.wgsl`. Its items are matrices.
struct Matrix {
    // The width, and floor((2^32 - 1) / width).
    width: u32,
    reciprocal: u32,
    // The row bits that a tile holds, from `bit` up, and how many stages its upper round has.
    tile_bits: u32,
    upper_stages: u32,
    // The tiles' columns in all: one for each column of each group of rows.
    strands: u32,
    // A matrix of under 16 rows is spread out over 16, with its rows 2^this apart.
    spread: u32,
    // log2 of the items that one extension has, and of those that share one item of the input.
    coset_bits: u32,
    source_bits: u32,
    // How many low bits of a row's number are reversed as it is loaded, and as it is stored.
    reversed_in: u32,
    reversed_out: u32,
    // What a coset multiplies the seed of the upper and of the lower round by.
    upper_shift: u32,
    lower_shift: u32,
}

// The matrices of a sum of products, in `middle.wgsl` and `short.wgsl`. Their entries count row by row, through the whole batch.
struct Entries {
    // Each with floor((2^32 - 1) / it).
    rows: u32,
    over_rows: u32,
    columns: u32,
    over_columns: u32,
    inner: u32,
    // The dispatch takes `params.terms` terms from this one on.
    first_term: u32,
    // From one item's second matrix to the next one's.
    b_of_item: u32,
    padding: u32,
    // The last entry of each operand.
    last: vec4u,
}

struct Params {
    // The entries that each prime has in the table.
    table_stride: u32,
    padding: u32,
    // log2 of the points in each item.
    log_len: u32,
    // 0 for x^n - 1, and 1 for x^n + 1.
    top_node: u32,
    // Outer passes: the lowest index bit that they transform. Middle passes: log2 of their size.
    bit: u32,
    // The number of the dispatch's first workgroup.
    first_group: u32,
    // log2 of the tiles in a quarter of an item, if the last quarter is skipped. Otherwise 30.
    quarter_log: u32,
    // Entry k of the table is the first twiddle of this stage of a round on node k: 2 or 4.
    table_stage: u32,
    // For FORMAT_MODULAR: the modulus m, and floor((2^32 - 1) / m).
    input_modulus: u32,
    input_reciprocal: u32,
    // Folding: the terms in each sum, and 1 if odd ones are subtracted.
    terms: u32,
    alternate: u32,
    // Zeros that the compiler cannot see.
    zeros: vec4u,
    a: View,
    b: View,
    out: Window,
    matrix: Matrix,
    entries: Entries,
    primes: array<Prime, 7>,
}

@group(0) @binding(0) var<uniform> params: Params;

// Which of `primes` the workgroup has. Each has a plane of its own in every buffer of residues.
var<private> plane: u32;

// Knowing that there is one prime, a compiler keeps its constants out of each invocation's registers.
override SEVERAL_PRIMES: bool = false;

// A product's dispatch has a row of workgroups for each prime. Other dispatches have only row 0.
fn use_plane(row: u32) {
    plane = select(0u, row, SEVERAL_PRIMES);
    use_prime(params.primes[plane].value, params.primes[plane].inverse);
}

fn plane_start() -> u32 {
    return plane * params.out.plane_stride;
}
