//! Calls around the values, such as `np.array(...)`, and the types that code declares for them.
//!
//! Only those listed here are read. Any other may put the values in another order, over a denominator
//! or in another basis.

use std::ops::RangeInclusive;

use anyhow::{Result, bail, ensure};

use super::number::is_number;
use super::polynomial::{Order, Polynomial};
use super::scanner::{is_among, quoted};

#[derive(Clone, Copy, PartialEq)]
pub enum Wrapper {
    /// It holds a list, and says nothing of its order.
    Container,
    /// It holds a list, in this order.
    Coefficients(Order),
    /// R's `c(1, 2)`, whose parentheses are the list's own.
    Combine,
    /// sympy's `Poly`, around a formula.
    Formula,
}

const CONTAINERS: &str = "array asarray asanyarray ascontiguousarray devicearray list tuple \
    deque tensor constant series vector vec matrix gf";
const SCALARS: &str = "int long integer mpz fmpz float float16 float32 float64 double";

/// The last part of the name in `np.array(`, and the length of all that.
fn call(text: &[u8]) -> Option<(String, usize)> {
    let is_in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_.".contains(byte);
    let len = text.iter().take_while(is_in_name).count();
    let name = text[..len].rsplit(|&byte| byte == b'.').next()?;
    let is_call = text.first()?.is_ascii_alphabetic() && text.get(len) == Some(&b'(');
    is_call.then(|| (String::from_utf8_lossy(name).into_owned(), len + 1))
}

fn is_scalar_type(name: &str) -> bool {
    is_among(SCALARS, name) || IntegerType::named(name).is_some()
}

/// The number inside `np.int64(4)`, and the length of all that.
pub fn scalar(text: &[u8]) -> Option<(&[u8], usize)> {
    let (_, start) = call(text).filter(|(name, _)| is_scalar_type(name))?;
    let len = text[start..].iter().position(|byte| b")\r\n".contains(byte))?;
    (text[start + len] == b')').then(|| (text[start..start + len].trim_ascii(), start + len + 1))
}

fn is_bracket(byte: &u8) -> bool {
    b"[({".contains(byte)
}

impl Wrapper {
    /// The wrapper that `line` starts with, if any, and the length to pass.
    pub fn opening(line: &[u8]) -> Result<Option<(Self, usize)>> {
        let Some((name, len)) = call(line) else { return Ok(None) };
        let inside = line[len..].trim_ascii_start();
        let holds_list = inside.first().is_none_or(is_bracket)
            || call(inside).is_some() && scalar(inside).is_none();
        let wrapper = match (&*name, holds_list) {
            ("c", false) => return Ok(Some((Self::Combine, len - 1))),
            ("Poly", _) if !inside.starts_with(b"[") => Self::Formula,
            (_, false) => return Ok(None),
            ("poly1d" | "Pol", _) => Self::Coefficients(Order::Descending),
            ("Polynomial" | "Polrev" | "fmpz_poly" | "nmod_poly", _) => {
                Self::Coefficients(Order::Ascending)
            }
            _ if is_among(CONTAINERS, &name) || is_scalar_type(&name) => Self::Container,
            _ => bail!(
                "{} may give its values another meaning, such as another order or basis, or a denominator; write the plain list of coefficients",
                quoted(&line[..len])
            ),
        };
        Ok(Some((wrapper, len)))
    }
}

/// Whether `text` starts with a list of values, in a bracket or a call, and not with words in one.
pub fn starts_list(mut text: &[u8]) -> bool {
    let mut opened = false;
    loop {
        text = text.trim_ascii_start();
        let len = match (text.first(), call(text)) {
            (Some(byte), _) if is_bracket(byte) => 1,
            (_, Some((name, _))) if name == "Poly" => return true,
            (_, Some((_, len))) => len,
            (first, None) => return opened && first.is_none_or(|byte| !byte.is_ascii_alphabetic()),
        };
        (text, opened) = (&text[len..], true);
    }
}

/// An integer type that code declares. It would wrap or cut a value that does not fit.
pub struct IntegerType {
    name: String,
    range: RangeInclusive<i128>,
}

impl IntegerType {
    /// For a name with its width in it, in any case: `int16`, `Int16_T`, `s16`, `u8`, or CMSIS's `q15_t`.
    pub fn named(name: &str) -> Option<Self> {
        let lower = name.to_lowercase().replace("_least", "");
        let bare = lower.trim_end_matches("_t").trim_start_matches('_');
        let (kind, bits) = bare.split_at(bare.find(char::is_numeric).unwrap_or(bare.len()));
        let (signed, bits) = match (kind.trim_end_matches('_'), bits.parse().ok()) {
            ("short", None) => (true, 16),
            ("sbyte", None) => (true, 8),
            ("bool", None) => (false, 1),
            ("q", Some(bits @ (7 | 15 | 31 | 63))) => (true, bits + 1),
            (kind, Some(bits @ (8 | 16 | 24 | 32 | 64))) => match kind {
                _ if kind == "u" || kind.ends_with("uint") => (false, bits),
                _ if is_among("i s fract", kind) || kind.ends_with("int") => (true, bits),
                _ => return None,
            },
            _ => return None,
        };
        Some(Self::new(name, signed, bits))
    }

    /// The type of those `words` in a C declaration.
    pub fn declared(words: &[&str]) -> Option<Self> {
        let has = |word| words.contains(&word);
        let sizes = [("char", 8), ("short", 16), ("long", 64)];
        let (size, bits) = sizes.into_iter().find(|size| has(size.0)).unwrap_or(("int", 32));
        let sign = if has("unsigned") { "unsigned " } else { "" };
        let is_built_in =
            ["signed", "unsigned", "int", "long"].into_iter().any(has) && !has("double");
        let built_in =
            is_built_in.then(|| Self::new(&format!("{sign}{size}"), sign.is_empty(), bits));
        built_in.or_else(|| words.iter().find_map(|word| Self::named(word)))
    }

    fn new(name: &str, signed: bool, bits: u32) -> Self {
        let least = if signed { -1 << (bits - 1) } else { 0 };
        Self { name: name.to_owned(), range: least..=least + (1 << bits) - 1 }
    }

    /// What this type makes of `value`, written in hexadecimal or binary: its top bit may be the sign.
    pub fn with_sign(&self, value: i128) -> i128 {
        let count = self.range.end() - self.range.start() + 1;
        if value > *self.range.end() && value < count { value - count } else { value }
    }

    pub fn check(&self, polynomial: &Polynomial) -> Result<()> {
        let name = &self.name;
        ensure!(
            polynomial.first_real.is_none(),
            "a value has a fraction, which {name} would cut off"
        );
        match polynomial.extent.into_iter().find(|value| !self.range.contains(value)) {
            Some(i128::MIN | i128::MAX) => bail!("a value is far too large for {name}"),
            Some(value) => bail!(
                "{value} does not fit {name}, which would wrap it; write the value that is meant"
            ),
            None => Ok(()),
        }
    }
}

/// Checks the text after the values: the arguments and the `)` of each wrapper, and then at most a `;`.
/// `variable` is a formula's.
pub fn check_tail(
    mut tail: &str,
    wrappers: &[Wrapper],
    variable: &str,
    polynomial: &Polynomial,
) -> Result<()> {
    for _ in wrappers.iter().filter(|&&wrapper| wrapper != Wrapper::Combine) {
        let arguments;
        (arguments, tail) = split_arguments(tail)?;
        ensure!(arguments[0].trim().is_empty(), "{} stands after the values", quoted(arguments[0]));
        check_arguments(&arguments[1..], variable, polynomial)?;
    }
    let rest = tail.trim_start_matches([' ', ',', ';']);
    ensure!(
        rest.is_empty(),
        "{} stands after the values; a file holds one polynomial",
        quoted(rest)
    );
    Ok(())
}

/// Cuts `text` at the commas before its first unmatched `)`, and also returns what follows that.
fn split_arguments(text: &str) -> Result<(Vec<&str>, &str)> {
    let (mut arguments, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    for (at, byte) in text.bytes().enumerate() {
        match (byte, depth) {
            (b',' | b')', 0) => {
                arguments.push(&text[start..at]);
                start = at + 1;
                if byte == b')' {
                    return Ok((arguments, &text[start..]));
                }
            }
            (b'(' | b'[', _) => depth += 1,
            (b')' | b']', _) => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    bail!("the call around the values is never closed")
}

fn check_arguments(arguments: &[&str], variable: &str, polynomial: &Polynomial) -> Result<()> {
    // numpy's `Polynomial` maps its domain onto its window, and both are [-1, 1] unless given.
    let [mut domain, mut window] = [(); 2].map(|()| vec![-1.0, 1.0]);
    let ends = |list: &str| {
        list.split(['[', ']', ',', ' ']).filter_map(|end| end.parse::<f64>().ok()).collect()
    };
    for argument in arguments.iter().map(|argument| argument.trim()) {
        let (key, value) = argument.split_once('=').unwrap_or(("", argument));
        let value = value.trim().trim_matches(['\'', '"']);
        let type_name = value.rsplit('.').next().unwrap_or(value);
        let field = value.strip_prefix("GF(").and_then(|rest| rest.strip_suffix(')'));
        match (key.trim(), field) {
            ("shape" | "device" | "requires_grad" | "symbol" | "copy" | "name", _) => {}
            ("", _) if value.is_empty() || value == variable => {}
            ("" | "domain", Some(modulus)) => polynomial.check_modulus(modulus)?,
            ("" | "modulus" | "order", _) if is_number(value) => polynomial.check_modulus(value)?,
            ("domain", _) if ["ZZ", "QQ", "RR"].contains(&value) => {}
            ("domain", _) if value.starts_with('[') => domain = ends(value),
            ("window", _) => window = ends(value),
            ("" | "dtype", _) if is_scalar_type(type_name) || type_name == "object" => {
                let plain = (type_name == "int").then(|| IntegerType::new("int", true, 64));
                plain
                    .or(IntegerType::named(type_name))
                    .map_or(Ok(()), |it| it.check(polynomial))?;
            }
            _ => bail!(
                "the argument {} is not understood; write the plain list of coefficients",
                quoted(argument)
            ),
        }
    }
    ensure!(
        domain == window,
        "the domain is not the window, so these are not coefficients of x; call convert() first"
    );
    Ok(())
}
