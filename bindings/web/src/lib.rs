//! The library for `js/polymul.js`, which has checked and converted the arguments. `js/core.d.ts` gives the
//! types.

mod console;
mod convert;
mod panics;
mod transforms;

use std::time::Duration;

use js_sys::{Array, Object, Uint8Array};
use polymul::{Coefficient, Multiplier, Number, Output, Report, Ring, Shape};
use wasm_bindgen::prelude::*;

use convert::Failure;
use panics::panic_if_it_throws;
use transforms::{Points, Transforms};

#[wasm_bindgen]
pub struct Context(Multiplier, Transforms);

#[wasm_bindgen]
impl Context {
    pub async fn open(backend: String, profile: bool) -> Result<Context, Failure> {
        /// A module's memory never shrinks, and a phone has little.
        const CACHE_BYTES: usize = 256 << 20;
        /// The browser compiles shaders while we wait for their results, which can take it a minute.
        const TIMEOUT: Duration = Duration::from_secs(300);
        let builder = Multiplier::builder().backend(backend.parse()?).profile(profile);
        let builder = builder.cache_budget(CACHE_BYTES).timeout(TIMEOUT);
        let multiplier = panic_if_it_throws(builder.build_async()).await?;
        Ok(Self(multiplier, Transforms::default()))
    }

    /// It does not ask for the device itself, which the library could then never destroy.
    #[wasm_bindgen(js_name = hasDevice)]
    pub fn has_device(&self) -> bool {
        self.0.tuning().is_ok()
    }

    /// Over the integers, for operands of the array type `kind`. The result has `bits` of 64 or 128.
    pub async fn exact(
        &self,
        kind: String,
        a: Uint8Array,
        b: Uint8Array,
        bits: u32,
    ) -> Result<Object, Failure> {
        match kind.as_str() {
            "Int32Array" => self.exact_from::<i32>([a, b], bits).await,
            "Uint32Array" => self.exact_from::<u32>([a, b], bits).await,
            "BigInt64Array" => self.exact_from::<i64>([a, b], bits).await,
            _ => self.exact_from::<u64>([a, b], bits).await,
        }
    }

    pub async fn modular32(
        &self,
        a: Uint8Array,
        b: Uint8Array,
        modulus: u32,
    ) -> Result<Object, Failure> {
        self.words(Ring::modulo(modulus), [a, b]).await
    }

    /// No modulus means 2^64.
    pub async fn modular64(
        &self,
        a: Uint8Array,
        b: Uint8Array,
        modulus: Option<u64>,
    ) -> Result<Object, Failure> {
        self.words(modulus.map_or_else(Ring::wrapping, Ring::modulo), [a, b]).await
    }

    /// Every number is little-endian, in as many whole limbs as the modulus takes.
    pub async fn transform(
        &self,
        call: String,
        values: Uint8Array,
        modulus: Vec<u8>,
        root: Option<Vec<u8>>,
        shift: Vec<u8>,
    ) -> Result<Object, Failure> {
        let len = values.length() as usize / modulus.len();
        let points = Points { len, modulus, root, shift };
        panic_if_it_throws(self.1.run(&self.0, &call, points, values)).await
    }

    /// Every number is in hexadecimal, the one form that a `BigInt` enters and leaves in linear time.
    pub async fn big(
        &self,
        a: Vec<String>,
        b: Vec<String>,
        modulus: Option<String>,
    ) -> Result<Object, Failure> {
        let ring = match modulus {
            Some(modulus) => Ring::big_modulo(convert::from_hex(&modulus)?),
            None => Ring::big_integers(),
        };
        let [a, b] = [a, b].map(|numbers| {
            numbers.into_iter().map(|hex| convert::from_hex(&hex)).collect::<Result<Vec<_>, _>>()
        });
        let (product, report) = self.multiply(ring, &a?, &b?).await?;
        let values: Array =
            product.iter().map(|number| JsValue::from(convert::to_hex(number))).collect();
        Ok(convert::outcome(values.into(), report))
    }
}

impl Context {
    async fn exact_from<T: Coefficient>(
        &self,
        operands: [Uint8Array; 2],
        bits: u32,
    ) -> Result<Object, Failure> {
        match bits {
            64 => self.words(Ring::<T>::integers_as::<i64>(), operands).await,
            _ => self.words(Ring::<T>::integers_as::<i128>(), operands).await,
        }
    }

    async fn words<T: Coefficient, Out: Output + Default>(
        &self,
        ring: Ring<T, Out>,
        [a, b]: [Uint8Array; 2],
    ) -> Result<Object, Failure> {
        let (a, b) = (convert::from_bytes(&a)?, convert::from_bytes(&b)?);
        let (product, report) = self.multiply(ring, &a, &b).await?;
        Ok(convert::outcome(convert::to_buffer(&product)?, report))
    }

    async fn multiply<T: Number, Out: Number + Default>(
        &self,
        ring: Ring<T, Out>,
        a: &[T],
        b: &[T],
    ) -> Result<(Vec<Out>, Report), Failure> {
        let plan = self.0.plan(ring, Shape::linear(a.len(), b.len()))?;
        let mut product = convert::filled(plan.output_len(), Out::default())?;
        let report = panic_if_it_throws(plan.multiply_async(a, b, &mut product)).await?;
        Ok((product, report))
    }
}
