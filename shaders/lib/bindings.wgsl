// The buffers of every kernel: four for storage, which is all that downlevel devices allow.
// Binding 0 is `params`, whose type depends on the kernel.
//
// wgpu's bounds checks are off, so every index must be in range. `src/tests/bounds` proves that.

// Constants times 2^32. For butterflies, one twiddle for every 16 points, with its inverse.
@group(0) @binding(1) var<storage, read> table: array<vec2u>;
@group(0) @binding(2) var<storage, read> first_input: array<u32>;
@group(0) @binding(3) var<storage, read> second_input: array<u32>;
@group(0) @binding(4) var<storage, read_write> data: array<u32>;

const LANES = vec4u(0u, 1u, 2u, 3u);

// The low `count` bits. No shader masks by a variable: FXC takes that for a bit field, and gets the
// field's width wrong if a shift by a constant follows.
fn low_bits(bits: u32, count: u32) -> u32 {
    return bits - ((bits >> count) << count);
}

fn low_bits_of_each(bits: vec4u, count: u32) -> vec4u {
    return bits - ((bits >> vec4u(count)) << vec4u(count));
}

// The low `count` bits, reversed. Two shifts, since one by 32 would be undefined.
fn reversed(bits: vec4u, count: u32) -> vec4u {
    return (reverseBits(bits) >> vec4u(1u)) >> vec4u(31u - count);
}

fn load_first(at: vec4u) -> vec4u {
    return vec4u(first_input[at.x], first_input[at.y], first_input[at.z], first_input[at.w]);
}

fn load_second(at: vec4u) -> vec4u {
    return vec4u(second_input[at.x], second_input[at.y], second_input[at.z], second_input[at.w]);
}

fn load_data(at: vec4u) -> vec4u {
    return vec4u(data[at.x], data[at.y], data[at.z], data[at.w]);
}

fn store_data(at: vec4u, values: vec4u) {
    data[at.x] = values.x;
    data[at.y] = values.y;
    data[at.z] = values.z;
    data[at.w] = values.w;
}

const NOWHERE = vec4u(0xffffffffu);

// Stores the lanes that are wanted and lie before `end`.
fn store_data_if(wanted: vec4<bool>, at: vec4u, end: u32, values: vec4u) {
    let asked = select(NOWHERE, at, wanted);
    if asked.x < end { data[asked.x] = values.x; }
    if asked.y < end { data[asked.y] = values.y; }
    if asked.z < end { data[asked.z] = values.z; }
    if asked.w < end { data[asked.w] = values.w; }
}

// A load of the lanes that are wanted and lie before `end`. The others read position 0, because some
// drivers fault even on a read that is discarded.
struct Guarded {
    present: vec4<bool>,
    at: vec4u,
}

fn guard(wanted: vec4<bool>, at: vec4u, end: u32) -> Guarded {
    let asked = select(NOWHERE, at, wanted);
    let present = asked < vec4u(end);
    return Guarded(present, select(vec4u(0u), asked, present));
}
