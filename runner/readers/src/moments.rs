//! Dates and times in a table, as days or seconds from its first row.

const DAY: f64 = 86_400.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Moment {
    /// The year, with the other two parts as they were written.
    date: Option<(i64, [i64; 2], Order)>,
    /// Since midnight, in UTC if it has a zone.
    seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Order {
    MonthFirst,
    DayFirst,
    /// As in `3/4/2024`.
    Unknown,
}

impl Moment {
    /// A date as `2024-03-01`, `1.3.2024` or `3/1/2024`, a time as `12:30:05.5`, or both.
    pub(super) fn parse(cell: &str) -> Option<Self> {
        if !cell.starts_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let (first, rest) = cell.split_once([' ', 'T']).unwrap_or((cell, ""));
        match date(first) {
            None => Some(Self { date: None, seconds: time(cell)? }),
            date => {
                Some(Self { date, seconds: if rest.is_empty() { 0.0 } else { time(rest.trim())? } })
            }
        }
    }

    /// Since 1970, by the Gregorian calendar with the year begun in March. None if there is no such day.
    fn day(&self, unknown: Order) -> Option<i64> {
        let (year, [a, b], order) = self.date?;
        let [month, day] = if order == Order::DayFirst
            || (order == Order::Unknown && unknown == Order::DayFirst)
        {
            [b, a]
        } else {
            [a, b]
        };
        let first = |month: i64| {
            let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
            365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 - 719_468
        };
        ((1..=12).contains(&month) && (1..=first(month + 1) - first(month)).contains(&day))
            .then(|| first(month) + day - 1)
    }
}

fn whole(part: &str) -> Option<i64> {
    part.parse().ok().filter(|_| part.len() <= 6 && part.bytes().all(|byte| byte.is_ascii_digit()))
}

fn date(text: &str) -> Option<(i64, [i64; 2], Order)> {
    let mark = ['-', '/', '.'].into_iter().find(|mark| text.contains(*mark))?;
    let [a, b, c] = text.split(mark).collect::<Vec<_>>().try_into().ok()?;
    match [a, b, c].map(str::len) {
        [4, 1..=2, 1..=2] => Some((whole(a)?, [whole(b)?, whole(c)?], Order::MonthFirst)),
        [1..=2, 1..=2, 4] => Some((
            whole(c)?,
            [whole(a)?, whole(b)?],
            if mark == '.' { Order::DayFirst } else { Order::Unknown },
        )),
        _ => None,
    }
}

fn time(text: &str) -> Option<f64> {
    let text = text.to_ascii_lowercase();
    let half = [("am", 0), ("pm", 12)]
        .into_iter()
        .find_map(|(mark, hours)| Some((text.strip_suffix(mark)?.trim(), hours)));
    let text = half.map_or(text.trim_end_matches('z'), |(rest, _)| rest);
    let (clock, zone) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let ahead = match zone.get(1..).map(|digits| digits.replace(':', "")) {
        None => 0,
        Some(digits) => whole(&format!("{digits:0<4}")).map(|own| {
            (own / 100 * 3600 + own % 100 * 60) * if zone.starts_with('-') { -1 } else { 1 }
        })?,
    };
    let seconds = |part: &str| {
        part.replace(',', ".").parse::<f64>().ok().filter(|own| (0.0..61.0).contains(own))
    };
    let (hours, minutes, seconds) = match clock.trim().split(':').collect::<Vec<_>>()[..] {
        [hours, minutes, rest] => (whole(hours)?, whole(minutes)?, seconds(rest)?),
        // Only seconds have a fraction.
        [minutes, rest] if rest.contains(['.', ',']) => (0, whole(minutes)?, seconds(rest)?),
        [hours, minutes] if minutes.len() == 2 => (whole(hours)?, whole(minutes)?, 0.0),
        _ => return None,
    };
    let hours = half.map_or(hours, |(_, added)| hours % 12 + added);
    (minutes < 60).then(|| (3600 * hours + 60 * minutes - ahead) as f64 + seconds)
}

/// A column's values, and their unit with its zero. The error is a row, and what is wrong with its cell.
pub(super) fn count(cells: &[&str]) -> Result<(Vec<f64>, String), (usize, String)> {
    let parse = |(row, cell): (usize, &&str)| {
        Moment::parse(cell).ok_or_else(|| (row, format!("`{cell}` is not a date or a time")))
    };
    let moments: Vec<Moment> = cells.iter().enumerate().map(parse).collect::<Result<_, _>>()?;
    let (has_dates, zero) = (moments[0].date.is_some(), cells[0]);
    if let Some(row) = moments.iter().position(|own| own.date.is_some() != has_dates) {
        return Err((row, "a column holds dates, or times with no date, but not both".to_owned()));
    } else if !has_dates {
        let is_midnight = |pair: &[Moment]| {
            pair[0].seconds < DAY && pair[1].seconds < pair[0].seconds - 0.5 * DAY
        };
        if let Some(before) = moments.windows(2).position(is_midnight) {
            return Err((
                before + 1,
                "the time falls back here, as it would past midnight, so it needs its date"
                    .to_owned(),
            ));
        }
        return Ok((
            moments.iter().map(|own| own.seconds - moments[0].seconds).collect(),
            format!("seconds from {zero}"),
        ));
    }
    let days = |order: Order| {
        moments
            .iter()
            .enumerate()
            .map(|(row, own)| own.day(order).ok_or(row))
            .collect::<Result<Vec<_>, _>>()
    };
    let days = match (days(Order::MonthFirst), days(Order::DayFirst)) {
        (Ok(one), Ok(other)) if one != other => {
            let row = one.iter().zip(&other).position(|(a, b)| a != b).unwrap_or(0);
            return Err((
                row,
                format!(
                    "`{}` could have the day or the month first: write the year first",
                    cells[row]
                ),
            ));
        }
        (Ok(days), _) | (_, Ok(days)) => days,
        (Err(one), Err(other)) => {
            return Err((one.max(other), format!("there is no date `{}`", cells[one.max(other)])));
        }
    };
    let since = |(day, own): (&i64, &Moment)| {
        (day - days[0]) as f64 + (own.seconds - moments[0].seconds) / DAY
    };
    Ok((days.iter().zip(&moments).map(since).collect(), format!("days from {zero}")))
}

#[cfg(test)]
mod tests {
    use super::count;

    #[test]
    fn every_way_of_writing_counts_from_the_first_row() {
        for (cells, second) in [
            (["2024-02-28", "2024-03-01"], 2.0),
            (["2023-12-31T18:00:00Z", "2024-01-01T02:00+02:00"], 0.25),
            (["28.2.1900", "1.3.1900"], 1.0),
            (["12/31/2023 6:00 PM", "1/1/2024 12:00 AM"], 0.25),
            (["31/12/2023", "2/1/2024"], 2.0),
            (["9:59:30", "10:00:00,5"], 30.5),
            (["00:59.5", "01:02.0"], 2.5),
        ] {
            assert_eq!(count(&cells).unwrap().0, [0.0, second], "{cells:?}");
        }
        for cells in [
            ["1/2/2024", "1/3/2024"],
            ["2024-02-28", "2024-02-30"],
            ["23:59", "00:01"],
            ["2024-01-01", "12:00"],
        ] {
            assert!(count(&cells).is_err(), "{cells:?}");
        }
    }
}
