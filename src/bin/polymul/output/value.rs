//! The types of coefficient that can be written.

use std::io::{self, Write};

/// A coefficient of a product.
pub trait Value: Copy {
    const IS_EXACT: bool;

    fn write(self, out: &mut impl Write) -> io::Result<()>;
    /// `None` for an approximate value, and for one past `i128`.
    fn integer(self) -> Option<i128>;
    fn real(self) -> f64;

    fn text(self) -> String {
        let mut bytes = Vec::new();
        self.write(&mut bytes).ok();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

macro_rules! exact_values {
    ($($type:ty),+) => {$(
        impl Value for $type {
            const IS_EXACT: bool = true;

            fn write(self, out: &mut impl Write) -> io::Result<()> {
                out.write_all(itoa::Buffer::new().format(self).as_bytes())
            }

            fn integer(self) -> Option<i128> {
                self.try_into().ok()
            }

            fn real(self) -> f64 {
                self as f64
            }
        }
    )+};
}

exact_values!(u32, u64, i128, u128);

impl Value for f64 {
    const IS_EXACT: bool = false;

    /// The shortest text that reads back as the same float. Adding zero drops the sign of -0.
    fn write(self, out: &mut impl Write) -> io::Result<()> {
        write!(out, "{:?}", self + 0.0)
    }

    fn integer(self) -> Option<i128> {
        None
    }

    fn real(self) -> f64 {
        self
    }
}
