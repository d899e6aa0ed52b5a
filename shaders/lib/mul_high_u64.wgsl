// The high word of x·y, in the form that drivers turn into one instruction.
//
// It goes lane by lane, because a shift of 64-bit vectors becomes `ulong4 >> uint4` in Metal, which
// clang rejects.
fn high_word(x: u32, y: u32) -> u32 {
    return u32((u64(x) * u64(y)) >> 32u);
}

fn mul_high(x: vec4u, y: vec4u) -> vec4u {
    return vec4u(high_word(x.x, y.x), high_word(x.y, y.y), high_word(x.z, y.z), high_word(x.w, y.w));
}
