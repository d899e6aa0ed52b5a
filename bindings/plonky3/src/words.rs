//! Field elements as the words that they are stored in, with no copy.
//!
//! Those are in Montgomery form, which a linear map keeps. Plonky3 needs each to be below the prime, as all
//! the library's results are.

use std::mem::ManuallyDrop;

use p3_monty_31::{MontyField31, MontyParameters};

pub fn of_mut<P: MontyParameters>(elements: &mut [MontyField31<P>]) -> &mut [u32] {
    // SAFETY: `MontyField31` is a `repr(transparent)` wrapper of one `u32`, and the borrow passes on.
    unsafe { std::slice::from_raw_parts_mut(elements.as_mut_ptr().cast(), elements.len()) }
}

pub fn into_elements<P: MontyParameters>(words: Vec<u32>) -> Vec<MontyField31<P>> {
    let mut words = ManuallyDrop::new(words);
    // SAFETY: the two types have one layout, as above, and the allocation gets just one new owner.
    unsafe { Vec::from_raw_parts(words.as_mut_ptr().cast(), words.len(), words.capacity()) }
}
