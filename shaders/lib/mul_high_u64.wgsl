// The high word of x·y, in the form that drivers turn into one instruction.
fn mul_high(x: vec4u, y: vec4u) -> vec4u {
    return vec4u((vec4<u64>(x) * vec4<u64>(y)) >> vec4u(32u));
}
