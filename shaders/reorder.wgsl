// The steps of a bare transform besides its butterflies.

// Bit reversal, and the powers of a coset's shift.
@compute @workgroup_size(FLAT_GROUP)
fn reorder(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_prime(params.prime, params.prime_inverse);
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);
    let reversed = reverseBits(points.index) >> vec4u(32u - params.log_len);
    var values = load_residues(false, params.a, points.item, select(points.index, reversed, params.alternate != 0u));
    if params.weigh != 0u {
        let i = points.index;
        values = mul(values, vec4u(lookup(i.x, FORWARD).x, lookup(i.y, FORWARD).x, lookup(i.z, FORWARD).x, lookup(i.w, FORWARD).x));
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
        let entry = points.index * params.a.len + column;
        let weights = vec4u(table[entry.x], table[entry.y], table[entry.z], table[entry.w]);
        sum = add(sum, mul(load_residues(false, params.a, points.item, vec4u(column)), weights));
    }
    let at = points.item * params.out.stride + points.index;
    store_data_if(at < vec4u(params.out.end), at, sum);
}
