//! Numbers, dates and times, as far as their order goes.

/// A point in time under two readings: day first or month first for `01/02/2026`, and decimal or
/// thousands comma for `1,250`. A reading that is impossible is `None`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Moment(pub [Option<i128>; 2]);

const NANOS: i128 = 1_000_000_000;

impl Moment {
    /// The moment that `text` names, if it is a number, a date or a time of day.
    pub fn parse(text: &str) -> Option<Self> {
        let moment = if text.as_bytes().get(4) == Some(&b'-') { date_and_time(text) } else { None };
        let moment = moment.or_else(|| number(text).map(|n| Self([Some(n); 2])));
        moment.or_else(|| with_commas(text)).or_else(|| date_and_time(text)).filter(|m| m.0 != [None; 2])
    }

    /// Whether this is before `other` under every reading that both have.
    pub fn is_before(self, other: Self) -> bool {
        let mut both = (0..2).filter_map(|reading| self.0[reading].zip(other.0[reading])).peekable();
        both.peek().is_some() && both.all(|(a, b)| a < b)
    }
}

/// In billionths, and exact where floats would not be: clocks count nanoseconds since 1970.
fn number(text: &str) -> Option<i128> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    if let (Ok(whole), true) = (whole.parse::<u64>(), fraction.bytes().all(|byte| byte.is_ascii_digit())) {
        return Some(i128::from(whole) * NANOS + nanos(fraction));
    }
    text.parse::<f64>().ok().filter(|value| value.abs() < 1e28).map(|value| (value * 1e9) as i128)
}

fn nanos(digits: &str) -> i128 {
    digits.bytes().chain([b'0'; 9]).take(9).fold(0, |sum, digit| sum * 10 + i128::from(digit - b'0'))
}

fn with_commas(text: &str) -> Option<Moment> {
    let (_, decimals) = text.split_once(',')?;
    let grouped = decimals.split('.').next()?.split(',').all(|group| group.len() == 3);
    let decimal =
        if decimals.contains('.') { None } else { number(&text.replace('.', "").replace(',', ".")) };
    let readings = [decimal, number(&text.replace(',', "")).filter(|_| grouped)];
    (readings != [None; 2]).then_some(Moment(readings))
}

fn date_and_time(text: &str) -> Option<Moment> {
    let (date, time) = match text.split_once(['T', ' ']) {
        Some((date, time)) if !date.contains(':') => (date.trim_end_matches(','), time.trim()),
        _ if text.contains(':') => return Some(Moment([time_of_day(text); 2])),
        _ => (text, "0:0"),
    };
    let time = time_of_day(time)?;
    let mut parts = date.split(['-', '/', '.']);
    let (a, b, c) = (parts.next()?, parts.next()?, parts.next().filter(|_| parts.next().is_none())?);
    let days = match a.len() {
        4 => [day(a, b, c); 2],
        _ if date.contains('.') => [day(c, b, a); 2],
        _ => [day(c, b, a), day(c, a, b)],
    };
    Some(Moment(days.map(|day| day.map(|day| day * 86_400 * NANOS + time))))
}

/// Days since a fixed date. Counting from March puts the leap day last.
fn day(year: &str, month: &str, day: &str) -> Option<i128> {
    let [year, month, day] = [year, month, day].map(|part| part.parse::<u16>().ok().map(i64::from));
    let (year, month, day) = (year? + 400, month?, day?);
    let (year, since_march) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * since_march + 2) / 5 + day;
    ((1..=12).contains(&month) && (1..=31).contains(&day)).then_some(days.into())
}

fn time_of_day(text: &str) -> Option<i128> {
    let clock_end = text.find(|c: char| !matches!(c, '0'..='9' | ':' | '.' | ',')).unwrap_or(text.len());
    let (clock, fraction) = text[..clock_end].split_once(['.', ',']).unwrap_or((&text[..clock_end], ""));
    let mut parts = clock.split(':').map(|part| part.parse::<u32>().ok().map(i128::from));
    let (mut hours, minutes, seconds) = (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0))?);
    let mut offset = 0;
    match text[clock_end..].trim() {
        "" | "Z" | "UTC" | "GMT" => {}
        "AM" | "am" => hours %= 12,
        "PM" | "pm" => hours = hours % 12 + 12,
        zone => {
            let digits = zone.strip_prefix(['+', '-'])?.replace(':', "");
            let value = i128::from(digits.parse::<u16>().ok()?) * if digits.len() <= 2 { 100 } else { 1 };
            offset = (value / 100 * 60 + value % 100) * if zone.starts_with('-') { -1 } else { 1 };
        }
    }
    let valid = parts.next().is_none() && fraction.bytes().all(|byte| byte.is_ascii_digit());
    valid.then(|| ((hours * 60 + minutes - offset) * 60 + seconds) * NANOS + nanos(fraction))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_ascend() {
        let series: [&[&str]; 6] = [
            &["-1", "1e-3", "0.5", "0,75", "9", "10", "1772359200000000001", "1772359200000000002"],
            &["9:59:59", "10:00", "10:00:00.25", "10:00:00,5", "1:00:00 PM"],
            &["2024-02-28", "2024-02-29T23:00:00Z", "2024-03-01 00:30:00+01:00", "2024-02-29T19:00:00-0500"],
            &["31.12.2025 23:59", "1.1.2026 0:00", "02.01.2026", "01.02.2026"],
            &["12/31/2025 11:59 PM", "1/1/2026 12:00 AM", "1/1/2026 1:00 AM"],
            &["999", "1,000.5", "1,000,000"],
        ];
        for pair in series.iter().flat_map(|series| series.windows(2)) {
            let [a, b] = [pair[0], pair[1]].map(|text| Moment::parse(text).expect(text));
            assert!(a.is_before(b) && !b.is_before(a), "{pair:?}");
        }
        assert_eq!(["", "noon", "NaN", "13/13/2026"].map(Moment::parse), [None; 4]);
    }
}
