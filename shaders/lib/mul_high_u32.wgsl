// The high word of x·y from 16-bit halves, with no 64-bit integers.
fn mul_high(x: vec4u, y: vec4u) -> vec4u {
    let half = vec4u(16u);
    let mask = vec4u(0xffffu);
    // Neither sum can carry: (2^16 - 1)² + 2^16 - 1 < 2^32.
    let first = (x >> half) * (y & mask) + (((x & mask) * (y & mask)) >> half);
    let second = (x & mask) * (y >> half) + (first & mask);
    return (x >> half) * (y >> half) + (first >> half) + (second >> half);
}
