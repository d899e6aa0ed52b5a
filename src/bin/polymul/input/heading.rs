//! What may stand before the values: titles, which are skipped, and a label, which the values follow.

use anyhow::{Result, ensure};

use super::formula::starts_formula;
use super::number::is_number;
use super::scanner::{is_among, quoted};
use super::wrapper::starts_list;

/// The words of labels that describe a file, and do not introduce its values.
const SETTINGS: &str = "n m q len length size count number num ntaps degree deg order rows \
    columns width bits rate fs frequency cutoff gain scale shift offset modulus mod seed id \
    run date time year version name type format window";
/// Parts of the words of labels that do introduce values.
const VALUE_NAMES: &str = "coef tap poly data value kernel filter weight vector array signal \
    response";
const MISSING: &str = "nan inf infinity na n/a null none true false";

pub enum Heading {
    Title,
    /// `radix = 10;`, this many bytes long.
    Decimal(usize),
    Label(Label),
    /// The values, or something that will be reported as a bad one.
    Values,
}

/// `h =`, `Taps:` or `const int h[3] =`.
pub struct Label {
    /// In bytes, with its sign.
    pub len: usize,
    pub name: String,
    /// The one number that follows it, if nothing else is on the line.
    pub lone_number: Option<String>,
    is_assignment: bool,
}

/// `line` is before the first value, and has no comment and no leading space.
pub fn classify(line: &str) -> Result<Heading> {
    // A comment in a `.coe` file, or a header whose first cell is empty.
    if line.starts_with(';')
        && line.contains(char::is_alphabetic)
        && (line.starts_with("; ") || is_title(&line[1..]))
    {
        return Ok(Heading::Title);
    }
    let Some(label) = Label::at_start_of(line) else {
        let is_values = starts_list(line.as_bytes()) || starts_formula(line.as_bytes());
        return Ok(if !is_values && is_title(line) { Heading::Title } else { Heading::Values });
    };

    let rest = line[label.len..].trim();
    if label.words().last().is_some_and(|word| word == "radix" || word == "base")
        && !rest.is_empty()
    {
        let radix = rest.split(';').next().unwrap_or(rest).trim().to_lowercase();
        ensure!(
            radix == "10" || radix == "dec",
            "the values are in base {}; write them in decimal, or each with 0x or 0b and its sign",
            quoted(radix)
        );
        return Ok(Heading::Decimal(line.find(';').map_or(line.len(), |end| end + 1)));
    }
    let introduces_values = match cells(rest)[..] {
        _ if starts_list(rest.as_bytes()) || starts_formula(rest.as_bytes()) => true,
        [] => label.is_assignment && rest.is_empty(),
        _ if has_run_of_numbers(rest) || rest.strip_suffix(',').is_some_and(is_number) => true,
        _ if label.is_setting() => false,
        [only] if is_number(only) || resembles_a_value(only) || only.len() == 1 => true,
        _ => label.is_assignment && rest.contains(|c: char| c.is_ascii_digit()),
    };
    Ok(if introduces_values { Heading::Label(label) } else { Heading::Title })
}

impl Label {
    pub fn at_start_of(line: &str) -> Option<Self> {
        // PARI numbers its results as `%1 =`.
        let first = line.chars().next().filter(|&c| c.is_alphabetic() || c == '_' || c == '%')?;
        let is_in_name = |at: usize, c: char| {
            let around = (line[..at].chars().next_back(), line[at..].chars().nth(1));
            // The colons of `std::vector` and of 12:30 end no label.
            let joins = matches!(
                around,
                (Some(':'), _) | (_, Some(':')) | (Some('0'..='9'), Some('0'..='9'))
            );
            c.is_alphanumeric()
                || " \t_.,*&()[]<>".contains(c) && !line[at..].starts_with("<-")
                || c == ':' && joins
        };
        let (end, _) = line.char_indices().skip(1).find(|&(at, c)| !is_in_name(at, c))?;
        let (name, after) = (line[..end].trim(), &line[end..]);
        let sign = [":=", "<-", "=", ":"].into_iter().find(|sign| after.starts_with(sign));
        // C++ needs none before a brace.
        let sign = sign
            .or_else(|| (after.starts_with('{') && starts_list(after.as_bytes())).then_some(""))?;

        // An argument's `=` is inside the call that holds the values.
        let is_closed = name.matches(['(', '[']).count() == name.matches([')', ']']).count();
        let rest = after[sign.len()..].trim().trim_end_matches(';');
        let has_values = has_run_of_numbers(&name.replace("][", " by "));
        (is_closed && !has_values && (first != '%' || sign == "=")).then(|| Self {
            len: end + sign.len(),
            name: name.to_owned(),
            lone_number: is_number(rest).then(|| rest.to_owned()),
            is_assignment: sign != ":",
        })
    }

    fn words(&self) -> impl Iterator<Item = String> {
        let words = self.name.split(|c: char| !c.is_alphanumeric());
        words.filter(|word| !word.is_empty()).map(str::to_lowercase)
    }

    fn is_setting(&self) -> bool {
        self.words().any(|word| is_among(SETTINGS, &word))
    }

    /// Whether a lone number after it is surely the first value, when `others` follow on later lines.
    pub fn owns_lone_number(&self, others: usize) -> bool {
        let is_letter = self.name.chars().count() == 1 || self.numbered(0).is_some();
        let counts_them = self.lone_number == Some(others.to_string());
        let names_values =
            self.words().any(|word| VALUE_NAMES.split(' ').any(|name| word.contains(name)));
        is_letter
            || !counts_them && (names_values || self.is_assignment && !self.name.contains(' '))
    }

    /// If it is the first of a series, as `b0` or MATLAB's `b(1)` is: the name of the value at `index`.
    pub fn numbered(&self, index: usize) -> Option<String> {
        let first = usize::from(self.name.ends_with("(1)"));
        let (stem, end) = self.name.rsplit_once(&first.to_string())?;
        let is_last_number = !stem.ends_with(char::is_numeric) && ["", ")", "]"].contains(&end);
        is_last_number.then(|| format!("{stem}{}{end}", first + index))
    }

    /// The words before a declared name. There are none in `s[0]`, which declares nothing.
    pub fn type_words(&self) -> Vec<&str> {
        let unbracketed = self.name.split('[').filter_map(|part| part.rsplit(']').next());
        let words = unbracketed.flat_map(|part| part.split([' ', '\t', '<', '>', ',', ':', '*']));
        words.filter(|word| !word.is_empty()).rev().skip(1).collect()
    }

    /// What stands in each pair of square brackets, where that is a number.
    pub fn subscripts(&self) -> Vec<Option<usize>> {
        let inside = self.name.split('[').skip(1).filter_map(|part| part.split(']').next());
        inside.map(|size| size.trim().parse().ok()).collect()
    }
}

fn cells(text: &str) -> Vec<&str> {
    text.split(|c: char| " \t,;\"'[](){}".contains(c)).filter(|cell| !cell.is_empty()).collect()
}

fn has_run_of_numbers(text: &str) -> bool {
    cells(text).windows(2).any(|pair| pair.iter().all(|cell| is_number(cell)))
}

/// Whether `line` is words, and cannot be values: not even mistyped ones, or ones with a remark.
pub fn is_title(line: &str) -> bool {
    // A letter from a legacy code page looks the same as its dashes do, so no digit may follow.
    let has_digit = line.contains(|c: char| c.is_ascii_digit());
    let is_letter = |c: char| c.is_alphabetic() || c == char::REPLACEMENT_CHARACTER && !has_digit;
    let leaves_bracket_open = line.matches(['[', '{']).count() > line.matches([']', '}']).count();
    if !line.trim_start_matches(['"', '\'']).starts_with(is_letter)
        || leaves_bracket_open
        || has_run_of_numbers(line)
    {
        return false;
    }

    let (numbers, words): (Vec<&str>, Vec<&str>) =
        cells(line).into_iter().partition(|cell| is_number(cell));
    match (&words[..], &numbers[..]) {
        ([word], []) => !resembles_a_value(word),
        // "Polynomial 1" is a title, but "about 3", "Tap,4" and "Gain -3" may be values.
        ([word], [number]) => {
            let is_numbered = number.starts_with(|c: char| c.is_ascii_digit())
                && !line.contains(&format!("{word},"))
                && line.contains(&format!(" {number}"));
            is_numbered && !word.starts_with(char::is_lowercase) && !resembles_a_value(word)
        }
        _ => {
            is_series(&words)
                || !words.iter().all(|word| is_among(MISSING, word) || is_hexadecimal(word))
        }
    }
}

/// Such as `a0`, `a1`, `a2`.
fn is_series(words: &[&str]) -> bool {
    let numbered = |word: &str| Some((word.chars().next()?, word.get(1..)?.parse::<u32>().ok()?));
    words.windows(2).all(|pair| match (numbered(pair[0]), numbered(pair[1])) {
        (Some((letter, number)), Some((next_letter, next))) => {
            letter == next_letter && number.abs_diff(next) == 1
        }
        _ => false,
    })
}

pub fn is_hexadecimal(word: &str) -> bool {
    word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// A missing value, bare hexadecimal, a number with one stray letter before it, or one with letters
/// for 0 and 1.
pub fn resembles_a_value(word: &str) -> bool {
    is_among(MISSING, word)
        || is_hexadecimal(word)
        || is_number(&word.chars().skip(1).collect::<String>())
        || is_number(&word.replace(['O', 'o', 'l', 'I'], "1"))
}
