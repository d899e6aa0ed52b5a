//! Checks that the values of a text form one row or one column, with no gap and no doubt.

/// What is wrong with the layout.
pub type Verdict = Result<(), &'static str>;

const EMPTY_CELL: &str = "an empty cell stands before this value; write 0 if that is meant";
const TABLE: &str =
    "the file has several rows and several columns; give one row or one column, or a 2-D .npy file";
pub const THOUSANDS: &str =
    "a comma here may group digits, as in 1,000, or mark decimals; write numbers without one";

#[derive(Clone, Copy, PartialEq)]
enum Separator {
    Space,
    Mark(u8),
}

#[derive(Default)]
pub struct Layout {
    /// The closing brackets that are owed.
    open: Vec<u8>,
    /// Whether the outermost bracket has closed.
    closed: bool,
    values: usize,
    /// Values in the current row, which a bracket lets run over several lines.
    in_row: usize,
    finished_rows: usize,
    widest_row: usize,
    /// The commas and semicolons since the last value, the latest of them, and the tabs.
    marks: usize,
    mark: u8,
    tabs: usize,
    spaced: bool,
    /// A quoted empty cell, which is a gap only if a value follows it.
    gap: bool,
    separator: Option<Separator>,
    /// Whether a comma had digits hard on both sides, whether three followed it, and whether
    /// another comma had a space beside it.
    tight_comma: bool,
    grouping_comma: bool,
    spaced_comma: bool,
}

impl Layout {
    pub fn is_at_start(&self) -> bool {
        self.values == 0 && self.open.is_empty() && !self.closed
    }

    pub fn is_closed(&self) -> bool {
        self.closed
    }

    pub fn space(&mut self, byte: u8) {
        self.spaced = true;
        self.tabs += usize::from(byte == b'\t');
    }

    pub fn mark(&mut self, byte: u8) {
        (self.marks, self.mark) = (self.marks + 1, byte);
    }

    pub fn empty_cell(&mut self) {
        self.gap = true;
    }

    /// Empty cells above a title are spacing, and not missing values.
    pub fn title(&mut self) {
        self.gap = false;
    }

    pub fn end_line(&mut self) {
        (self.spaced, self.tabs) = (true, 0);
        if self.open.is_empty() {
            self.end_row();
        }
    }

    fn end_row(&mut self) {
        self.finished_rows += usize::from(self.in_row > 0);
        (self.in_row, self.marks) = (0, 0);
    }

    pub fn open(&mut self, bracket: u8) -> Verdict {
        if self.open.is_empty() && !self.is_at_start() || self.in_row > 0 || self.open.len() >= 2 {
            return Err("a bracket must enclose all the values, or a whole row of them");
        }
        self.gap |= self.marks > usize::from(self.values > 0);
        self.marks = 0;
        self.open.push(if bracket == b'[' { b']' } else { b')' });
        Ok(())
    }

    pub fn close(&mut self, bracket: u8) -> Verdict {
        if self.open.pop() != Some(bracket) {
            return Err("this bracket closes none that is open");
        }
        if bracket == b')' && self.in_row == 1 && self.marks == 0 {
            return Err(
                "one number in parentheses may mean a negative one; write it with or without a minus",
            );
        }
        self.closed = self.open.is_empty();
        self.end_row();
        Ok(())
    }

    #[inline]
    pub fn value(&mut self, text: &[u8]) -> Verdict {
        if self.closed {
            return Err("a value stands after the closing bracket");
        }
        if self.gap
            || self.marks > usize::from(self.in_row > 0)
            || self.in_row > 0 && self.marks == 0 && self.tabs > 1
        {
            return Err(EMPTY_CELL);
        }
        if self.in_row > 0 {
            self.check_separator(text)?;
        }
        (self.values, self.in_row) = (self.values + 1, self.in_row + 1);
        (self.marks, self.tabs, self.spaced) = (0, 0, false);
        self.widest_row = self.widest_row.max(self.in_row);
        match (
            self.finished_rows > 0 && self.widest_row > 1,
            self.tight_comma && self.widest_row == 2 || self.grouping_comma,
        ) {
            (false, _) => Ok(()),
            (true, false) => Err(TABLE),
            (true, true) => Err(
                "the file has several rows and several columns, or else a comma inside a number, as in 1,000; give one row or one column of plain numbers",
            ),
        }
    }

    #[inline]
    fn check_separator(&mut self, text: &[u8]) -> Verdict {
        let separator = if self.marks == 0 { Separator::Space } else { Separator::Mark(self.mark) };
        if separator == Separator::Space && !self.spaced {
            return Err("nothing separates this value from the one before it");
        }
        if *self.separator.get_or_insert(separator) != separator {
            return Err(
                "the row mixes separators, so a comma may be part of a number, as in 1,000; use spaces, commas or semicolons alone",
            );
        }
        if separator == Separator::Mark(b',') {
            let is_group =
                !self.spaced && text.iter().take_while(|byte| byte.is_ascii_digit()).count() == 3;
            self.tight_comma |= !self.spaced;
            self.spaced_comma |= self.spaced;
            self.grouping_comma |= is_group;
            if self.open.is_empty()
                && (is_group && text[0] == b'0' || self.grouping_comma && self.spaced_comma)
            {
                return Err(THOUSANDS);
            }
        }
        Ok(())
    }

    pub fn finish(&self) -> Verdict {
        if self.open.is_empty() {
            Ok(())
        } else {
            Err("the file ends before its bracket is closed")
        }
    }
}
