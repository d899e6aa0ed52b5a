// What the kernels without butterflies share: each invocation takes four points, a workgroup's width
// apart, so that every access coalesces.

// log2 of the points that a workgroup covers.
override FLAT_LOG: u32 = 10u;
override FLAT_POINTS: u32 = 1u << FLAT_LOG;
override FLAT_GROUP: u32 = FLAT_POINTS >> 2u;

// Items are padded to 2^log_len points, so that telling them apart needs no division.
struct Points {
    item: vec4u,
    index: vec4u,
}

fn flat_points(group: u32, invocation: u32, log_len: u32) -> Points {
    let point = (4u * group + LANES) * FLAT_GROUP + invocation;
    return Points(point >> vec4u(log_len), low_bits_of_each(point, log_len));
}

// Whether `index < len` and `at < end`.
fn both_below(index: vec4u, len: u32, at: vec4u, end: u32) -> vec4<bool> {
    return select(NOWHERE, at, index < vec4u(len)) < vec4u(end);
}
