//! Comments: `#`, `%` and `//` to the end of the line, and `/* */`.
//!
//! Some programs write what changes the meaning of the values in the form of a comment. That is refused.

use anyhow::{Result, bail, ensure};

use super::scanner::{Scanner, is_newline, is_space, quoted};

/// A spreadsheet's error values, whose loss would shift the column.
const MISSING: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
/// Parts of the names of Octave's types that are not saved as their elements.
const ENCODED: [&str; 8] =
    ["range", "sparse", "diagonal", "permutation", "complex", "string", "cell", "struct"];

#[derive(Default)]
pub struct Comments {
    /// Whether a brace is open, so that C's conditions may leave values out.
    pub in_braces: bool,
    /// Octave starts each variable with `# name:`, and `# type:` on the next line.
    name_line: Option<usize>,
    variables: usize,
}

pub fn starts_comment(text: &[u8]) -> bool {
    matches!(text, [b'#' | b'%', ..] | [b'/', b'/' | b'*', ..])
}

/// `line` up to its comment. A `%` that follows a word or ends the line is a percent sign.
pub fn without_comment(line: &[u8]) -> &[u8] {
    let is_start = |&at: &usize| match line[at] {
        b'%' => {
            (at == 0 || !line[at - 1].is_ascii_alphanumeric())
                && !line[at + 1..].trim_ascii().is_empty()
        }
        _ => starts_comment(&line[at..]),
    };
    &line[..(0..line.len()).find(is_start).unwrap_or(line.len())]
}

impl Comments {
    /// Passes the comment that is next, but not the line break that ends it.
    pub fn skip(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        if scanner.rest().starts_with(b"/*") {
            return skip_block(scanner);
        }
        self.inspect(String::from_utf8_lossy(scanner.line_ahead()).trim_end(), scanner.line)?;
        scanner.skip_to_line_end()
    }

    /// Passes white space and comments. Says whether that included a line break.
    pub fn skip_blanks(&mut self, scanner: &mut Scanner<'_>) -> Result<bool> {
        let line = scanner.line;
        while let Some(byte) = scanner.peek()? {
            match byte {
                _ if is_space(byte) => scanner.advance(1),
                _ if is_newline(byte) => scanner.next_line(),
                _ if starts_comment(scanner.rest()) => self.skip(scanner)?,
                _ => break,
            }
        }
        Ok(scanner.line > line)
    }

    fn inspect(&mut self, comment: &str, line: usize) -> Result<()> {
        let shown = || quoted(comment);
        let starts_with_any =
            |starts: &[&str]| starts.iter().any(|start| comment.starts_with(start));
        ensure!(!starts_with_any(&MISSING), "{} is not a number", shown());
        ensure!(
            !comment.starts_with("%%MatrixMarket"),
            "this is a Matrix Market file; save the values alone"
        );
        ensure!(
            !(self.in_braces && starts_with_any(&["#if", "#el", "#include"])),
            "{} decides which values count; run the C preprocessor first",
            shown()
        );

        const ADVICE: &str = "in Octave, save one full matrix with `save -ascii -double`";
        if comment.starts_with("# name: ") {
            self.name_line = Some(line);
        } else if let Some(kind) =
            comment.strip_prefix("# type: ").filter(|_| self.name_line == Some(line - 1))
        {
            self.variables += 1;
            ensure!(self.variables == 1, "a second variable starts here; {ADVICE}");
            let is_encoded = kind.split([' ', '_']).any(|word| ENCODED.contains(&word));
            ensure!(!is_encoded, "a {} is not saved as its elements; {ADVICE}", quoted(kind));
        } else if self.variables > 0 && comment.starts_with("# ndims: ") {
            bail!("the next line holds sizes and not values; {ADVICE}");
        }
        Ok(())
    }
}

fn skip_block(scanner: &mut Scanner<'_>) -> Result<()> {
    let first_line = scanner.line;
    scanner.advance(2);
    while let Some(byte) = scanner.peek()? {
        if scanner.rest().starts_with(b"*/") {
            scanner.advance(2);
            return Ok(());
        }
        if is_newline(byte) { scanner.next_line() } else { scanner.advance(1) }
    }
    scanner.line = first_line;
    bail!("this comment is never closed")
}
