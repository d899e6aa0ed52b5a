//! Values with separators between them, and perhaps brackets around them.

use anyhow::{Context, Error, Result, anyhow, ensure};

use super::comment::{Comments, starts_comment, without_comment};
use super::heading::{Label, is_hexadecimal};
use super::layout::{Layout, THOUSANDS};
use super::number::{self, Number};
use super::polynomial::{Place, Polynomial};
use super::scanner::{LOOKAHEAD, Scanner, quoted};
use super::wrapper;

/// Whether each byte ends a value.
const ENDS_VALUE: [bool; 256] = {
    let (mut table, ends, mut index) = ([false; 256], b" \t\r\n\x0b\x0c,;#[](){}", 0);
    while index < ends.len() {
        table[ends[index] as usize] = true;
        index += 1;
    }
    table
};

/// Reads to the end of the text, or to the bracket that closes the list. `label` is the one before it.
pub fn read(
    scanner: &mut Scanner<'_>,
    comments: &mut Comments,
    label: Option<&Label>,
    layout: &mut Layout,
    polynomial: &mut Polynomial,
) -> Result<()> {
    while let Some(byte) = scanner.peek()? {
        match byte {
            b'\r' | b'\n' => {
                layout.end_line().map_err(Error::msg)?;
                scanner.next_line();
                continue;
            }
            b' ' | b'\t' | 0x0b | 0x0c => layout.space(byte),
            b',' | b';' => layout.mark(byte).map_err(Error::msg)?,
            b'[' | b'(' | b'{' => {
                layout.open(byte).map_err(Error::msg)?;
                comments.in_braces |= byte == b'{';
                polynomial.spelling.is_in_braces = comments.in_braces;
            }
            b']' | b')' | b'}' => {
                layout.close(byte).map_err(Error::msg)?;
                if layout.closed {
                    comments.in_braces = false;
                    scanner.advance(1);
                    return Ok(());
                }
            }
            b'#' | b'%' | b'/' if starts_comment(scanner.rest()) => {
                check_not_an_operator(scanner.line_ahead(), layout)?;
                comments.skip(scanner)?;
                layout.space(b' ');
                continue;
            }
            _ => {
                let first = label.filter(|_| byte.is_ascii_alphabetic());
                let label_len = first.and_then(|it| next_label(it, scanner, polynomial.len()));
                let len = label_len.map_or_else(|| cell(scanner, layout, polynomial), Ok)?;
                scanner.advance(len);
                continue;
            }
        }
        scanner.advance(1);
    }
    polynomial.spelling.has_semicolons = layout.separator == Some(b';');
    layout.finish().map_err(Error::msg)
}

/// The length of the label that is next, if it names the value at `index` of the series that `first` began.
fn next_label(first: &Label, scanner: &Scanner<'_>, index: usize) -> Option<usize> {
    let line = String::from_utf8_lossy(without_comment(scanner.line_ahead()));
    let label = Label::at_start_of(&line)?;
    let has_value = line[label.len..].contains(char::is_numeric);
    (has_value && label.name == first.numbered(index)?).then_some(label.len)
}

/// After a value, `50 %` is a percentage, and `7 % 3` or `7 // 2` is arithmetic.
fn check_not_an_operator(line: &[u8], layout: &Layout) -> Result<()> {
    let Some(rest) = line.strip_prefix(b"%").or(line.strip_prefix(b"//")) else { return Ok(()) };
    let first = rest.split(|byte| b",;])}".contains(byte)).next().unwrap_or(rest).trim_ascii();
    let is_operator =
        first.iter().all(u8::is_ascii_digit) && (line[0] == b'%' || !first.is_empty());
    ensure!(
        !(is_operator && layout.is_just_after_a_value()),
        "{} may be an operator and not a comment; start a comment with #",
        quoted(line)
    );
    Ok(())
}

/// Takes the value that is next, and returns its length.
#[inline]
fn cell(
    scanner: &mut Scanner<'_>,
    layout: &mut Layout,
    polynomial: &mut Polynomial,
) -> Result<usize> {
    let (text, line) = (&scanner.rest()[..scanner.rest().len().min(LOOKAHEAD)], scanner.line);
    let len = bare_len(text);
    let plain = number::parse(&text[..len], polynomial.word_modulus).filter(|_| len < LOOKAHEAD);
    let (number, cell, len) = match plain {
        Some(number) => (Some(number), &scanner.rest()[..len], len),
        None => unusual_cell(scanner, layout, polynomial)?,
    };
    let number = match (number, cell, &polynomial.declared_type) {
        (Some(Number::Integer(bits)), [b'0', b'x' | b'X' | b'b' | b'B', ..], Some(declared)) => {
            Number::Integer(declared.with_sign(bits))
        }
        (Some(number), ..) => number,
        (None, ..) => {
            layout.empty_cell();
            return Ok(len);
        }
    };
    layout.value(cell).map_err(Error::msg)?;
    polynomial.spelling.see(cell, line);
    polynomial.push(number, Place::Line(line)).map(|()| len)
}

#[inline]
fn bare_len(text: &[u8]) -> usize {
    text.iter().position(|&byte| ENDS_VALUE[usize::from(byte)]).unwrap_or(text.len())
}

/// A value that is very long, quoted, in a call, or has a suffix or a comment hard after it. Gives its
/// number unless it is empty, the number's own text, and the length of it all.
#[cold]
fn unusual_cell<'s>(
    scanner: &'s mut Scanner<'_>,
    layout: &Layout,
    polynomial: &Polynomial,
) -> Result<(Option<Number>, &'s [u8], usize)> {
    let most = scanner.widen_to_integer()? + LOOKAHEAD;
    let text = &scanner.rest()[..scanner.rest().len().min(most)];
    let (cell, len) = match (text[0], wrapper::scalar(text)) {
        (quote @ (b'"' | b'\''), _) => {
            let inner = scanner.line_up_to(most)[1..].iter().position(|&byte| byte == quote);
            let inner = inner.context("a quote is not closed")?;
            (text[1..=inner].trim_ascii(), inner + 2)
        }
        (_, Some(scalar)) if layout.is_in_brackets() => scalar,
        _ => {
            let word = &text[..bare_len(text)];
            ensure!(
                word.len() < most,
                "{} starts a value of more than {LOOKAHEAD} bytes",
                quoted(word)
            );
            let is_comment = |at: &usize| word[*at] == b'/' && starts_comment(&word[*at..]);
            let word = &word[..(0..word.len()).find(is_comment).unwrap_or(word.len())];
            (if layout.is_in_brackets() { without_suffix(word) } else { word }, word.len())
        }
    };
    if cell.is_empty() {
        return Ok((None, cell, len));
    }
    let number = number::parse(cell, polynomial.word_modulus)
        .ok_or_else(|| not_a_number(cell, layout.is_at_start()))?;
    Ok((Some(number), cell, len))
}

/// Without the type that C, Java or R writes after a number: `3u`, `3UL`, `0.5f`.
fn without_suffix(word: &[u8]) -> &[u8] {
    let suffix = word.iter().rev().take(3).take_while(|byte| b"uUlL".contains(byte)).count();
    let is_float =
        word.iter().any(|byte| b".eE".contains(byte)) && matches!(word.last(), Some(b'f' | b'F'));
    let bare = &word[..word.len() - suffix.max(is_float.into())];
    if str::from_utf8(bare).is_ok_and(number::is_number) { bare } else { word }
}

pub fn not_a_number(cell: &[u8], may_be_a_title: bool) -> Error {
    let text = String::from_utf8_lossy(cell);
    let cause = match &*text {
        "..." | "…" => {
            "stands for values that numpy left out; save the array with numpy.save or numpy.savetxt"
        }
        _ if text.contains(',') && number::is_number(&text.replace(',', "")) => {
            &format!("is ambiguous: {THOUSANDS}")
        }
        _ if is_hexadecimal(&text) => {
            "is not a number; write 0x before a hexadecimal value, or # before a title"
        }
        _ if may_be_a_title && text.starts_with(char::is_alphabetic) => {
            "is not a number; if the line is a title, start it with #"
        }
        _ => "is not a number",
    };
    anyhow!("{} {cause}", quoted(cell))
}
