//! A sum of terms in one variable, as `--pretty`, sympy, PARI, Sage and numpy print it.

use anyhow::{Context, Result, bail, ensure};
use dashu_int::IBig;

use super::comment::{Comments, starts_comment};
use super::number::{self, MINUS_SIGN, Number};
use super::polynomial::{Place, Polynomial};
use super::scanner::{Scanner, is_space, quoted};

/// Names that are surely variables even with no power, where `5k` or `2j` is something else.
const USUAL_VARIABLES: [&str; 12] = ["x", "y", "z", "t", "s", "q", "u", "w", "X", "Y", "T", "$.1"];
const CONSTANTS: [&str; 11] = ["i", "j", "I", "im", "e", "E", "pi", "Pi", "O", "nan", "inf"];
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token {
    Number,
    Name,
    Plus,
    Minus,
    Times,
    Power,
    Superscript(u8),
    Slash,
    Open,
    Close,
    Comma,
    Other,
    End,
}

/// The token that `text` starts with, and its length.
fn lex(text: &[u8]) -> (Token, usize) {
    let run = |from: usize, wanted: fn(&u8) -> bool| {
        from + text[from..].iter().take_while(|byte| wanted(byte)).count()
    };
    let starts_with = |symbol: char| text.starts_with(symbol.encode_utf8(&mut [0; 4]).as_bytes());
    match text {
        [] => (Token::End, 0),
        [b'0', b'x' | b'X', digit, ..] if digit.is_ascii_hexdigit() => {
            (Token::Number, run(2, u8::is_ascii_hexdigit))
        }
        [b'0'..=b'9' | b'.', ..] => {
            let end = run(0, |byte| byte.is_ascii_digit() || *byte == b'.');
            match text[end..] {
                [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
                    (Token::Number, run(end + 2, u8::is_ascii_digit))
                }
                _ => (Token::Number, end),
            }
        }
        [first, ..] if first.is_ascii_alphabetic() => {
            (Token::Name, run(0, |byte| byte.is_ascii_alphanumeric() || *byte == b'_'))
        }
        // Magma's name for a variable that has none.
        [b'$', b'.', b'1'..=b'9', ..] => (Token::Name, run(2, u8::is_ascii_digit)),
        [b'*', b'*', ..] => (Token::Power, 2),
        [b'^', ..] => (Token::Power, 1),
        [b'*', ..] => (Token::Times, 1),
        [b'+', ..] => (Token::Plus, 1),
        [b'-', ..] => (Token::Minus, 1),
        [b'/', ..] => (Token::Slash, 1),
        [b'(', ..] => (Token::Open, 1),
        [b')', ..] => (Token::Close, 1),
        [b',', ..] => (Token::Comma, 1),
        _ if text.starts_with(MINUS_SIGN.as_bytes()) => (Token::Minus, MINUS_SIGN.len()),
        _ if starts_with('·') => (Token::Times, '·'.len_utf8()),
        _ => match SUPERSCRIPTS.into_iter().zip(0..).find(|&(symbol, _)| starts_with(symbol)) {
            Some((symbol, digit)) => (Token::Superscript(digit), symbol.len_utf8()),
            None => (Token::Other, 1),
        },
    }
}

/// Whether `line` is meant as a formula, right or wrong. A power alone, such as `x^2`, does not count,
/// since it may be a header.
pub fn starts_formula(mut line: &[u8]) -> bool {
    let mut tokens = Vec::new();
    while tokens.len() < 16 {
        line = line.trim_ascii_start();
        let (token, len) = lex(line);
        if matches!(token, Token::Comma | Token::Other | Token::End) {
            break;
        }
        tokens.push((token, &line[..len]));
        line = &line[len..];
    }

    let names = tokens.iter().filter(|(token, _)| *token == Token::Name).map(|(_, name)| *name);
    let is_usual = |name: &[u8]| USUAL_VARIABLES.iter().any(|usual| usual.as_bytes() == name);
    let is_only = |first| is_usual(first) && names.clone().all(|name| name == first);
    let shows_variable = |pair: &[(Token, &[u8])]| match (pair[0].0, pair[1].0) {
        (Token::Name, next) => matches!(next, Token::Power | Token::Superscript(_)),
        (before, next) => before == Token::Times && next == Token::Name,
    };
    let has_variable =
        names.clone().next().is_some_and(is_only) || tokens.windows(2).any(shows_variable);
    match tokens[..] {
        [(Token::Name, b"Mod"), (Token::Open, _), ..] => true,
        [(Token::Name, _), ..] => {
            has_variable
                && tokens.iter().any(|(token, _)| matches!(token, Token::Plus | Token::Minus))
        }
        _ => has_variable,
    }
}

/// Whether `line` is one name with a power, or a usual variable alone.
pub fn is_power(line: &str) -> bool {
    let (token, len) = lex(line.as_bytes());
    let has_power = || {
        matches!(lex(line[len..].trim_start().as_bytes()).0, Token::Power | Token::Superscript(_))
    };
    token == Token::Name && (has_power() || USUAL_VARIABLES.contains(&line.trim_end()))
}

struct Term {
    degree: usize,
    coefficient: Number,
    line: usize,
}

struct Parser<'p, 's> {
    scanner: &'p mut Scanner<'s>,
    comments: &'p mut Comments,
    polynomial: &'p Polynomial,
    variable: Option<Vec<u8>>,
    /// Whether a `*` has shown where the variable's name starts.
    has_times: bool,
}

/// Reads terms for as long as a sign joins them, and returns the variable's name.
pub fn read(
    scanner: &mut Scanner<'_>,
    comments: &mut Comments,
    polynomial: &mut Polynomial,
) -> Result<String> {
    let mut parser = Parser { scanner, comments, polynomial, variable: None, has_times: false };
    let mut terms = vec![parser.term()?];
    while parser.continues()? {
        parser.polynomial.check_len(terms.len() + 1)?;
        terms.try_reserve(1).context("out of memory")?;
        terms.push(parser.term()?);
    }
    let variable = String::from_utf8_lossy(&parser.variable.unwrap_or_default()).into_owned();
    let is_hexadecimal = |digits: &str| u128::from_str_radix(digits, 16).is_ok();
    let mut fronts = USUAL_VARIABLES.iter().filter_map(|usual| variable.strip_suffix(usual));
    ensure!(
        parser.has_times || !fronts.any(is_hexadecimal),
        "{variable:?} may start with a coefficient; write 0x before a hexadecimal one, or * before a variable"
    );

    terms.sort_unstable_by_key(|term| (term.degree, term.line));
    let last_line = scanner.line;
    for like in terms.chunk_by(|one, other| one.degree == other.degree) {
        scanner.line = like[like.len() - 1].line;
        polynomial.pad(like[0].degree)?;
        polynomial.push(sum(like)?, Place::Line(scanner.line))?;
    }
    scanner.line = last_line;
    Ok(variable)
}

fn sum(like: &[Term]) -> Result<Number> {
    let integer = |term: &Term| match &term.coefficient {
        Number::Integer(value) => Some(IBig::from(*value)),
        Number::Long(long) if long.1.is_none() => Some(long.0.clone()),
        _ => None,
    };
    if let [only] = like {
        return Ok(only.coefficient.clone());
    }
    let total = like.iter().map(integer).sum::<Option<IBig>>().map(|it| Number::exact(it, None));
    total.with_context(|| format!("two terms have the power {}; collect them", like[0].degree))
}

impl Parser<'_, '_> {
    /// The next token on this line.
    fn next(&mut self) -> Result<(Token, usize)> {
        while self.scanner.peek()?.is_some_and(is_space) {
            self.scanner.advance(1);
        }
        if starts_comment(self.scanner.rest()) {
            return Ok((Token::End, 0));
        }
        self.scanner.widen_to_integer()?;
        Ok(lex(self.scanner.rest()))
    }

    fn take(&mut self, wanted: Token) -> Result<bool> {
        let (token, len) = self.next()?;
        self.scanner.advance(if token == wanted { len } else { 0 });
        Ok(token == wanted)
    }

    fn unexpected(&self, wanted: &str) -> anyhow::Error {
        let cause = match lex(self.scanner.rest()).0 {
            _ if self.scanner.line_ahead().trim_ascii().is_empty() => {
                return anyhow::anyhow!("the line ends where the formula needs {wanted}");
            }
            Token::Slash => "divides; multiply the formula by its denominators".to_owned(),
            _ => format!(
                "stands where the formula needs {wanted}; it must be expanded, as in 3*x^2 - x + 1"
            ),
        };
        anyhow::anyhow!("{} {cause}", quoted(self.scanner.line_ahead()))
    }

    /// Whether another term follows. On a new line `- 3` does, but `-3` is a value of something else.
    fn continues(&mut self) -> Result<bool> {
        let is_new_line = self.comments.skip_blanks(self.scanner)?;
        let (token, len) = self.next()?;
        match token {
            Token::Plus | Token::Minus if is_new_line => {
                Ok(self.scanner.rest().get(len).copied().is_some_and(is_space))
            }
            Token::Plus | Token::Minus => Ok(true),
            Token::End | Token::Comma | Token::Close | Token::Other => Ok(false),
            _ if is_new_line => Ok(false),
            _ => Err(self.unexpected("+ or -")),
        }
    }

    /// Passes a sign if there is one, and says whether it is a minus.
    fn sign(&mut self) -> Result<bool> {
        Ok(!self.take(Token::Plus)? && self.take(Token::Minus)?)
    }

    fn term(&mut self) -> Result<Term> {
        let mut negative = self.sign()?;
        self.comments.skip_blanks(self.scanner)?;
        negative ^= self.sign()?;

        let line = self.scanner.line;
        let coefficient = self.coefficient()?;
        let has_times = coefficient.is_some() && self.take(Token::Times)?;
        self.has_times |= has_times;
        let has_power = coefficient.is_none() || has_times || self.next()?.0 == Token::Name;
        let degree = if has_power { self.power()? } else { 0 };
        let coefficient = coefficient.unwrap_or(Number::Integer(1));
        Ok(Term { degree, coefficient: coefficient.negated_if(negative), line })
    }

    /// `3`, `(-3)`, or PARI's `Mod(3, 7)`.
    fn coefficient(&mut self) -> Result<Option<Number>> {
        let (token, _) = self.next()?;
        let is_residue = self.scanner.rest().starts_with(b"Mod(");
        if token == Token::Number {
            return self.number().map(Some);
        } else if token != Token::Open && !is_residue {
            return Ok(None);
        }

        self.scanner.advance(if is_residue { "Mod(".len() } else { 1 });
        let (negative, value) = (self.sign()?, self.number()?);
        if is_residue {
            ensure!(self.take(Token::Comma)?, self.unexpected("a comma"));
            let (_, len) = self.next()?;
            self.polynomial.check_modulus(&String::from_utf8_lossy(&self.scanner.rest()[..len]))?;
            self.scanner.advance(len);
        }
        ensure!(self.take(Token::Close)?, self.unexpected("a closing parenthesis"));
        Ok(Some(value.negated_if(negative)))
    }

    fn number(&mut self) -> Result<Number> {
        let (_, len) = self.next()?;
        let number = number::parse(&self.scanner.rest()[..len], self.polynomial.word_modulus);
        let number = number.ok_or_else(|| self.unexpected("a number"))?;
        self.scanner.advance(len);
        Ok(number)
    }

    /// The variable, and its exponent.
    fn power(&mut self) -> Result<usize> {
        let (Token::Name, len) = self.next()? else {
            return Err(self.unexpected("a number or the variable"));
        };
        let name = &self.scanner.rest()[..len];
        ensure!(
            !CONSTANTS.iter().any(|constant| constant.as_bytes() == name),
            "{} is not a variable; coefficients must be real numbers",
            quoted(name)
        );
        let variable = self.variable.get_or_insert_with(|| name.to_vec());
        ensure!(
            variable == name,
            "{} is a second variable, after {}; for two, give a 2-D array",
            quoted(name),
            quoted(&variable)
        );
        self.scanner.advance(len);

        let degree = if self.take(Token::Power)? { self.exponent()? } else { self.superscript()? };
        if let Err(error) = self.polynomial.check_len(degree.saturating_add(1)) {
            bail!("the power is too high: it makes {error}");
        }
        Ok(degree)
    }

    /// It saturates.
    fn exponent(&mut self) -> Result<usize> {
        let (token, len) = self.next()?;
        let digits = &self.scanner.rest()[..len];
        ensure!(
            token == Token::Number && digits.iter().all(u8::is_ascii_digit),
            self.unexpected("a whole power from 0 up")
        );
        let exponent = digits.iter().fold(0, |high, digit| with_digit(high, digit - b'0'));
        self.scanner.advance(len);
        Ok(exponent)
    }

    /// It is 1 if there is none.
    fn superscript(&mut self) -> Result<usize> {
        let mut exponent = None;
        while let (Token::Superscript(digit), len) = self.next()? {
            exponent = Some(with_digit(exponent.unwrap_or(0), digit));
            self.scanner.advance(len);
        }
        Ok(exponent.unwrap_or(1))
    }
}

fn with_digit(high: usize, digit: u8) -> usize {
    high.saturating_mul(10).saturating_add(digit.into())
}
