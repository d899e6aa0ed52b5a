//! The types of coefficient that can be written.

use std::io::{self, Write};

use polymul::Integer;

/// A coefficient of a product.
pub trait Value {
    const IS_EXACT: bool;

    fn write(&self, out: &mut impl Write) -> io::Result<()>;
    /// `None` for an approximate value, and for one past `i128`.
    fn integer(&self) -> Option<i128>;
    /// Past `i128`, only its sign need be right.
    fn real(&self) -> f64;

    fn text(&self) -> String {
        let mut bytes = Vec::new();
        self.write(&mut bytes).ok();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

macro_rules! exact_values {
    ($($type:ty),+) => {$(
        impl Value for $type {
            const IS_EXACT: bool = true;

            fn write(&self, out: &mut impl Write) -> io::Result<()> {
                out.write_all(itoa::Buffer::new().format(*self).as_bytes())
            }

            fn integer(&self) -> Option<i128> {
                (*self).try_into().ok()
            }

            fn real(&self) -> f64 {
                *self as f64
            }
        }
    )+};
}

exact_values!(u32, u64, i128, u128);

impl Value for Integer {
    const IS_EXACT: bool = true;

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        write!(out, "{self}")
    }

    fn integer(&self) -> Option<i128> {
        let magnitude =
            || self.limbs().iter().rev().fold(0, |high, &limb| high << 64 | i128::from(limb));
        (self.bits() < 128).then(|| if self.is_negative() { -magnitude() } else { magnitude() })
    }

    fn real(&self) -> f64 {
        self.integer().unwrap_or(if self.is_negative() { i128::MIN } else { i128::MAX }) as f64
    }
}

impl Value for f64 {
    const IS_EXACT: bool = false;

    /// The shortest text that reads back as the same float. Adding zero drops the sign of -0.
    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        write!(out, "{:?}", self + 0.0)
    }

    fn integer(&self) -> Option<i128> {
        None
    }

    fn real(&self) -> f64 {
        *self
    }
}
