//! Numbers that each read as decimal, but that together may be written in another way.

use anyhow::{Result, bail, ensure};

use super::notes::Notes;
use super::scanner::quoted;

const ADVICE: &str = "write each with 0x or 0b and its sign, or in decimal with no leading zero";
const GROUPS: &str = "may group thousands, since semicolons part whole numbers here; \
    remove the point, or add a fourth decimal";

#[derive(Default)]
pub struct Spelling {
    /// What the file has shown around its values: `radix=10`, C's braces, and semicolons between them.
    pub is_decimal: bool,
    pub is_in_braces: bool,
    pub has_semicolons: bool,
    /// The first value like `007`, and the first like `1.000`, each with its line.
    padded: Option<(String, usize)>,
    grouped: Option<(String, usize)>,
    /// Whether any is like `12e3` or `0b11`, which hexadecimal allows too.
    has_letter: bool,
    has_integer: bool,
    has_fraction: bool,
    is_not_binary: bool,
    is_past_one: bool,
}

impl Spelling {
    /// `cell` is a valid number.
    #[inline]
    pub fn see(&mut self, cell: &[u8], line: usize) {
        // Most values are plain whole numbers, which soon tell nothing new.
        let is_settled = self.has_integer && self.is_not_binary;
        match cell.strip_prefix(b"-").unwrap_or(cell) {
            [b'0' | b'1'] if self.has_integer => return,
            [b'1'..=b'9', rest @ ..] if is_settled && rest.iter().all(u8::is_ascii_digit) => return,
            _ => {}
        }
        let text = &cell[cell.iter().take_while(|&&c| !c.is_ascii_digit() && c != b'.').count()..];
        let keep = |first: &mut Option<_>| _ = first.get_or_insert_with(|| (quoted(cell), line));
        if let [b'0', b'0'..=b'9', ..] | [b'0', b'e' | b'E', b'0'..=b'9', _, ..] = text
            && !text.contains(&b'.')
        {
            keep(&mut self.padded);
        }
        match text.split_at(text.iter().take_while(|c| c.is_ascii_digit()).count()) {
            (_, []) => self.has_integer = true,
            (_, rest) if rest.iter().all(u8::is_ascii_hexdigit) => self.has_letter = true,
            ([b'1'..=b'9', ..], [b'.', _, _, _]) if text.len() <= 7 => keep(&mut self.grouped),
            _ => self.has_fraction = true,
        }
        if !self.is_not_binary {
            self.is_not_binary = text.iter().any(|digit| !b"01".contains(digit));
            self.is_past_one |= text[..text.len() - 1].contains(&b'1');
        }
    }

    /// Once all the values are seen. On an error `line` is the one to blame.
    pub fn judge(self, line: &mut usize, notes: &mut Notes) -> Result<()> {
        let may_group = self.has_semicolons && self.has_integer && !self.has_fraction;
        if let Some((value, at)) = self.grouped.filter(|_| may_group) {
            *line = at;
            bail!("the point in {value} {GROUPS}");
        }
        let Some((value, at)) = self.padded.filter(|_| !self.is_decimal) else { return Ok(()) };
        let (zero, is_binary) = (format!("the leading zero of {value}"), !self.is_not_binary);
        *line = at;
        ensure!(!self.is_in_braces, "{zero} makes it octal in C; {ADVICE}");
        ensure!(!self.has_letter, "{zero}, with a letter here, suggests hexadecimal; {ADVICE}");
        ensure!(
            !(is_binary && self.is_past_one),
            "{zero}, with only 0 and 1, suggests binary; {ADVICE}"
        );
        notes.add(at, format_args!("read the values as decimal, despite {zero}"));
        Ok(())
    }
}
