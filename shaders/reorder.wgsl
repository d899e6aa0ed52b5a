// The bit-reversal permutation, with reads and writes that both coalesce.
//
// An index is the bits of a row, a middle and a column. Reversing it swaps the row and the column. So
// a workgroup reads the square that has one middle, row by row, turns it over in workgroup memory, and
// writes it row by row at the reversed middle. Items shorter than a square share one.

var<workgroup> square: array<u32, FLAT_POINTS>;

// Where a cell is kept, so that neither a row nor a column uses a bank twice.
fn bank_safe(cell: vec4u) -> vec4u {
    return cell ^ (cell >> vec4u(5u));
}

// Where an invocation's four values come from and go to, in global memory and in the square.
struct Turn {
    source: vec4u,
    put: vec4u,
    take: vec4u,
    destination: vec4u,
}

fn point_of(cell: vec4u, column_bits: u32, middle: vec4u, middle_bits: u32) -> vec4u {
    let row_and_middle = ((cell >> vec4u(column_bits)) << vec4u(middle_bits)) | middle;
    return (row_and_middle << vec4u(column_bits)) | low_bits_of_each(cell, column_bits);
}

fn turn_of(group: u32, invocation: u32) -> Turn {
    let cell = LANES * FLAT_GROUP + invocation;
    let square_bits = min(params.log_len, FLAT_LOG);
    let column_bits = square_bits >> 1u;
    let middle_bits = params.log_len - square_bits;
    let middle = vec4u(low_bits(group, middle_bits));
    let start = (group >> middle_bits) << (middle_bits + FLAT_LOG);
    let mirror = ((cell >> vec4u(square_bits)) << vec4u(square_bits)) | reversed(cell, square_bits);
    return Turn(
        start + point_of(cell, column_bits, middle, middle_bits),
        bank_safe(cell),
        bank_safe(mirror),
        start + point_of(cell, square_bits - column_bits, reversed(middle, middle_bits), middle_bits),
    );
}

@compute @workgroup_size(FLAT_GROUP)
fn reverse_bits(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let turn = turn_of(group.x + params.first_group, invocation);
    let values = load_first(guard(vec4(true), turn.source, params.a.end).at);
    square[turn.put.x] = values.x;
    square[turn.put.y] = values.y;
    square[turn.put.z] = values.z;
    square[turn.put.w] = values.w;
    workgroupBarrier();
    let turned = vec4u(square[turn.take.x], square[turn.take.y], square[turn.take.z], square[turn.take.w]);
    store_data_if(vec4(true), turn.destination, params.out.end, turned);
}
