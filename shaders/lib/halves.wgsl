// Half a step of Montgomery's reduction, which divides by 2^16 and needs no high multiply.

// p is 1 mod 2^16, as every prime with long transforms is. That saves two multiplications of three.
override ROUND_PRIME: bool = false;

fn low_half(x: vec4u) -> vec4u {
    return x & vec4u(0xffffu);
}

fn high_half(x: vec4u) -> vec4u {
    return x >> vec4u(16u);
}

// m·p without its low half, for the m < 2^16 that gives m·p the same low half as `t`. It is in [0, p),
// and t / 2^16 is congruent to the high half of t less this.
fn excess_of(t: vec4u) -> vec4u {
    if ROUND_PRIME {
        return low_half(t) * high_half(prime);
    }
    let m = low_half(low_half(t) * low_half(prime_inverse));
    return m * high_half(prime) + high_half(m * low_half(prime));
}
