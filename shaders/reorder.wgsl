// The steps of a bare transform besides its butterflies.

fn first_entries(at: vec4u) -> vec4u {
    return vec4u(table[at.x].x, table[at.y].x, table[at.z].x, table[at.w].x);
}

// Bit reversal, and the powers of a coset's shift.
@compute @workgroup_size(FLAT_GROUP)
fn reorder(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_prime(params.prime, params.prime_inverse);
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);
    let reversed = reverseBits(points.index) >> vec4u(32u - params.log_len);
    var values = load_residues(false, params.a, points.item, select(points.index, reversed, params.alternate != 0u));
    if params.terms != 0u {
        // The table has 1024 powers of the shift, and then the powers of its 1024th power.
        let low = first_entries(points.index & vec4u(1023u));
        values = mul(values, mul(low, first_entries(1024u + (points.index >> vec4u(10u)))));
    }
    let at = points.item * params.out.stride + points.index;
    store_data_if(at < vec4u(params.out.end), at, values);
}

// A transform of fewer points than two rounds take, as a product with its matrix in `table`.
@compute @workgroup_size(FLAT_GROUP)
fn by_matrix(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_prime(params.prime, params.prime_inverse);
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);
    var sum = vec4u(0u);
    for (var column = 0u; column < params.a.len; column++) {
        let weights = first_entries(points.index * params.a.len + column);
        sum = add(sum, mul(load_residues(false, params.a, points.item, vec4u(column)), weights));
    }
    let at = points.item * params.out.stride + points.index;
    store_data_if(at < vec4u(params.out.end), at, sum);
}
