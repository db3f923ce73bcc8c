//! One line of text as cells.

use super::moments::Moment;
use super::numbers::is_number;

/// In order of preference. A space stands for any run of white space.
pub(super) const DELIMITERS: [char; 5] = ['\t', ';', '|', ',', ' '];

/// Each is a part of the line, without its quotes and the white space about it.
pub(super) fn split(line: &str, delimiter: char) -> Vec<&str> {
    let is_gap = |c: char| c == delimiter || (delimiter == ' ' && c == '\t');
    let (mut spans, mut start, mut is_quoted) = (Vec::<[usize; 2]>::new(), 0, false);
    for (at, c) in line.char_indices().chain([(line.len(), delimiter)]) {
        if c == '"' {
            // Within a cell it is a mark for inches or seconds.
            is_quoted = !is_quoted
                && (line[start..at].trim().is_empty()
                    || line[start..at].ends_with('"')
                        && line[start..].trim_start().starts_with('"'));
        } else if is_gap(c) && (!is_quoted || at == line.len()) {
            match spans.last_mut() {
                _ if delimiter == ' ' && at == start => {}
                // A unit belongs to the name before it.
                Some(name) if delimiter == ' ' && line[start..at].starts_with(['[', '(']) => {
                    name[1] = at
                }
                _ => spans.push([start, at]),
            }
            start = at + 1;
        }
    }
    let clean = |[from, to]: [usize; 2]| {
        let cell = line[from..to].trim();
        (if delimiter == ' ' { cell.trim_end_matches([',', ';']) } else { cell })
            .trim_matches(['"', '\''])
            .trim()
    };
    let mut cells: Vec<&str> = spans.into_iter().map(clean).collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

/// Whether it is a number, a date or a time.
pub(super) fn is_figure(cell: &str) -> bool {
    is_number(cell) || Moment::parse(cell).is_some()
}

/// What spreadsheets in any language, and statistics tools, write where a number is missing.
pub(super) fn is_gap(cell: &str) -> bool {
    let is_code = |code: &str| {
        let is_shouted = code.chars().all(|c| !c.is_lowercase() && !c.is_whitespace());
        (is_shouted && code.contains(|c: char| c.is_alphabetic() || c == '#'))
            || (code.ends_with(['!', '?']) && !code.starts_with(' '))
    };
    ["N/A", "NA"].contains(&cell)
        || cell.starts_with("Err:")
        || cell.strip_prefix('#').is_some_and(is_code)
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn quotes_keep_a_delimiter_and_an_inch_mark_does_not() {
        assert_eq!(
            split("\"a,b\", 2\",\"say \"\"x,y\"\"\",4,,", ','),
            ["a,b", "2", "say \"\"x,y", "4"]
        );
        assert_eq!(split(" x (mm)\t\"y z\"  3,", ' '), ["x (mm)", "y z", "3"]);
    }
}
