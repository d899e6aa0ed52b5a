//! Transforms modulo a prime of any width, on packed bytes.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use js_sys::{Object, Uint8Array};
use polymul::{Error, Multiplier, Residue, Transform, last_report};

use crate::convert::{self, Failure};

/// The numbers are little-endian, and each has as many bytes as a residue.
#[derive(PartialEq)]
pub struct Points {
    pub len: usize,
    pub modulus: Vec<u8>,
    pub root: Option<Vec<u8>>,
    pub shift: Vec<u8>,
}

/// The two latest transforms, each a [`Transform`] of some width. A prover takes turns between a subgroup and a coset.
#[derive(Default)]
pub struct Transforms(RefCell<Vec<(Points, Rc<dyn Any>)>>);

impl Transforms {
    /// `call` is the name that JavaScript has for it.
    pub async fn run(
        &self,
        multiplier: &Multiplier,
        call: &str,
        points: Points,
        values: Uint8Array,
    ) -> Result<Object, Failure> {
        // Each width adds to the module's size, so others are padded to one of these.
        match points.modulus.len() / 8 {
            1 => self.run_in::<u64>(multiplier, call, points, values).await,
            2..=4 => self.run_in::<[u64; 4]>(multiplier, call, points, values).await,
            5..=6 => self.run_in::<[u64; 6]>(multiplier, call, points, values).await,
            _ => self.run_in::<[u64; 12]>(multiplier, call, points, values).await,
        }
    }

    async fn run_in<T: Residue>(
        &self,
        multiplier: &Multiplier,
        call: &str,
        points: Points,
        values: Uint8Array,
    ) -> Result<Object, Failure> {
        let (len, each) = (points.len, points.modulus.len());
        let transform = self.get::<T>(multiplier, points)?;
        let mut data = convert::filled(len, T::zeroed())?;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut data);
        values.copy_to(&mut bytes[..len * each]);
        for index in (0..len).rev().take_while(|_| each < size_of::<T>()) {
            bytes.copy_within(index * each..(index + 1) * each, index * size_of::<T>());
            bytes[index * size_of::<T>()..][each..size_of::<T>()].fill(0);
        }

        match call {
            "ntt" => _ = transform.forward_async(&mut data).await?,
            "intt" => _ = transform.inverse_async(&mut data).await?,
            _ => data = transform.extend_async(0, &data).await?,
        }
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut data);
        for index in (0..len).take_while(|_| each < size_of::<T>()) {
            bytes.copy_within(index * size_of::<T>()..index * size_of::<T>() + each, index * each);
        }
        Ok(convert::outcome(
            convert::to_buffer(&bytes[..len * each])?,
            last_report().expect("a call has just ended"),
        ))
    }

    fn get<T: Residue>(
        &self,
        multiplier: &Multiplier,
        points: Points,
    ) -> Result<Transform<T>, Error> {
        let residue = |bytes: &[u8]| {
            let mut value = T::zeroed();
            bytemuck::bytes_of_mut(&mut value)[..bytes.len()].copy_from_slice(bytes);
            value
        };
        let make = || {
            let plain = multiplier.algebra(residue(&points.modulus))?.transform(points.len)?;
            points
                .root
                .iter()
                .try_fold(plain, |it, root| it.with_root(residue(root)))?
                .coset(residue(&points.shift))
        };
        let mut kept = self.0.borrow_mut();
        let known = kept.iter().position(|it| it.0 == points).map(|index| kept.remove(index).1);
        let transform = known.and_then(|it| it.downcast_ref().cloned()).map_or_else(make, Ok)?;
        kept.insert(0, (points, Rc::new(transform.clone())));
        kept.truncate(2);
        Ok(transform)
    }
}
