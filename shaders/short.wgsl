// Products that take no transform: of matrices of polynomials, one of whose factors has only `params.terms`
// coefficients. That is the first if `params.alternate` is set, and else the second.

// Each coefficient is multiplied by just that of the other factor, and there is one term.
override POINTWISE: bool = false;

@compute @workgroup_size(FLAT_GROUP)
fn short_product(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_plane(group.y);
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);
    let entries = params.entries;
    let row = divided(points.item, entries.columns, entries.over_columns);
    let first_of_b = divided(row, entries.rows, entries.over_rows) * entries.b_of_item + points.item - row * entries.columns;
    let degree = points.index + params.out.first;

    var sum = vec4u(0u);
    for (var inner = 0u; inner < entries.inner; inner++) {
        for (var term = 0u; term < params.terms; term++) {
            // An index before the first wraps to a huge one.
            let of_long = degree - term;
            let of_short = select(vec4u(term), degree, POINTWISE);
            let a = load_residues(false, params.a, row * entries.inner + inner, select(of_long, of_short, params.alternate != 0u));
            let b = load_residues(true, params.b, first_of_b + inner * entries.columns, select(of_short, of_long, params.alternate != 0u));
            sum = add(sum, mul(a, b));
        }
    }
    let at = plane_start() + params.out.start + points.item * params.out.stride + points.index;
    store_data_if(points.index < vec4u(params.out.len), at, plane_start() + params.out.end, sum);
}
