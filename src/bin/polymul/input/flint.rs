//! FLINT's format: the length, for `nmod_poly` the modulus, two spaces, and then the coefficients.

use anyhow::{Context, Result, ensure};

use super::comment::Comments;
use super::layout::{Layout, Rows};
use super::list;
use super::polynomial::{Order, Polynomial};
use super::scanner::{Scanner, quoted};

/// The numbers before the first double space, if they are one or two, and the length of all that.
pub fn prefix(line: &[u8]) -> Option<(usize, Option<&str>, usize)> {
    let end = line.windows(2).position(|pair| pair == b"  ").unwrap_or(line.len());
    let text = str::from_utf8(&line[..end]).ok()?.trim_end();
    let (len, modulus) =
        text.split_once(' ').map_or((text, None), |(len, modulus)| (len, Some(modulus)));
    let is_word = modulus.is_none_or(|modulus| modulus.parse::<u64>().is_ok());
    is_word.then_some((len.parse().ok()?, modulus, end))
}

pub fn read(scanner: &mut Scanner<'_>, polynomial: &mut Polynomial) -> Result<()> {
    const FORM: &str = "FLINT's format is the length, any modulus, two spaces and the coefficients";
    let comments = &mut Comments::default();
    comments.skip_blanks(scanner)?;
    let line = scanner.line_ahead();
    let (len, modulus, end) =
        prefix(line).with_context(|| format!("{} does not fit: {FORM}", quoted(line)))?;
    polynomial.check_len(len)?;
    modulus.map_or(Ok(()), |modulus| polynomial.check_modulus(modulus))?;

    let first_line = scanner.line;
    scanner.advance(end);
    let mut layout = Layout::new(Rows::Wrapped);
    list::read(scanner, comments, None, &mut layout, polynomial)?;
    ensure!(!layout.closed, "this is a list in brackets, but {FORM}");
    scanner.line = first_line;
    let found = polynomial.len();
    ensure!(found == len, "the length is given as {len}, but {found} coefficients follow");
    polynomial.order = Some(Order::Ascending);
    Ok(())
}
