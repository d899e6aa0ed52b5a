//! Tells a title from a mistyped number, and from code that wraps the numbers.

use super::number;

pub enum Opening {
    /// Numbers, or something that will be reported as a bad one.
    Data,
    Title,
    /// `name = ` or `array(`, this many bytes long, before a square bracket.
    Code(usize),
}

/// What a line before the first value is. `line` has no leading white space.
pub fn classify(line: &[u8]) -> Opening {
    let text = String::from_utf8_lossy(line);
    let text = text.split('#').next().unwrap_or_default();
    // A letter from a legacy code page looks the same as its dashes do, so no digit may follow.
    let is_letter = |c: char| {
        c.is_alphabetic()
            || c == char::REPLACEMENT_CHARACTER && !text.contains(|c: char| c.is_ascii_digit())
    };
    if !text.trim_start_matches(['"', '\'']).starts_with(is_letter) {
        return Opening::Data;
    }
    if let Some((prefix, rest)) = text.split_once('[') {
        let is_name =
            prefix.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_. =(".contains(&byte));
        if is_name && prefix.trim_end().ends_with(['=', '(']) {
            return Opening::Code(prefix.len());
        }
        if !rest.contains(']') {
            return Opening::Data;
        }
    }
    let cells: Vec<&str> = text
        .split([' ', '\t', ',', ';', '"', '\'', '[', ']'])
        .filter(|cell| !cell.is_empty())
        .collect();
    let numbers = cells.iter().filter(|cell| number::parse(cell.as_bytes()).is_some()).count();
    let is_one_word = numbers + 1 == cells.len();
    // "Polynomial 1" is a title, but "about 3" is a value with a remark.
    let is_remark = numbers == 1 && cells[0].starts_with(char::is_lowercase);
    if is_one_word && (numbers >= 2 || is_remark || resembles_a_value(cells[0])) {
        Opening::Data
    } else {
        Opening::Title
    }
}

/// A missing value, a number with one stray letter before it, or one with letters for 0 and 1.
fn resembles_a_value(word: &str) -> bool {
    let is_number = |text: &str| number::parse(text.as_bytes()).is_some();
    ["nan", "inf", "infinity", "na", "n/a", "null", "none"].contains(&&*word.to_lowercase())
        || is_number(&word.chars().skip(1).collect::<String>())
        || is_number(&word.replace(['O', 'o', 'l', 'I'], "1"))
}
