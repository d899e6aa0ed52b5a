//! What the command's flags say about its input.

use super::column::Column;
use super::modulus::Modulus;
use super::polynomial::Order;

/// A form of text that cannot be told from a plain list by looking.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// FLINT's: the length, any modulus, two spaces, and the coefficients
    Flint,
    /// A table of rows and columns, for a 2-D product
    Grid,
}

#[derive(Clone)]
pub struct Rules {
    /// Values are reduced by this as they are read, and must be whole.
    pub modulus: Option<Modulus>,
    /// The most values to take.
    pub limit: usize,
    /// That of a list which does not state its own.
    pub order: Order,
    pub format: Option<Format>,
    pub column: Option<Column>,
}
