//! Numbers, dates and times of day in text, as points in time.

use jiff::civil::{Date, Time, date};
use jiff::fmt::temporal::Pieces;

use super::Cell;

pub const NANOS: i64 = 1_000_000_000;
pub const DAY: i128 = 86_400 * NANOS as i128;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/// A point in time under two readings: day first or month first for `01/02/2026`, and decimal or
/// thousands comma for `1,250`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Moment {
    /// In billionths. A reading that is impossible is `None`.
    pub readings: [Option<i128>; 2],
    pub scale: Scale,
}

/// What a [`Moment`] was written as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Number,
    TimeOfDay,
    Date,
    /// A date such as `20-12-31`, whose year is taken to stand last but could stand first.
    ShortDate,
}

impl Moment {
    /// The moment in `cell`, if it is a number, a date or a time of day.
    pub fn of(cell: Cell) -> Option<Self> {
        match cell {
            Cell::Missing | Cell::Boolean(_) => None,
            Cell::Integer(value) => Some(Self::sure(billionths(value, 0), Scale::Number)),
            Cell::Float(_) => Self::parse(&cell.symbol()),
            Cell::Stamp { seconds, nanos } => Some(Self::sure(billionths(seconds, nanos), Scale::Date)),
            Cell::Text(text) => Self::parse(text),
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let moment = number(text).map(|number| Self::sure(number, Scale::Number));
        let moment = moment.or_else(|| with_commas(text)).or_else(|| iso(text));
        moment.or_else(|| date_and_time(text)).filter(|moment| moment.readings != [None; 2])
    }

    fn sure(value: i128, scale: Scale) -> Self {
        Self { readings: [Some(value); 2], scale }
    }
}

#[inline]
pub fn billionths(whole: i64, nanos: u32) -> i128 {
    i128::from(whole) * i128::from(NANOS) + i128::from(nanos)
}

/// The fast path, for `2026-03-01T10:00:00.25+01:00` and `01.03.2026 10:00:00`: seconds and nanoseconds.
#[inline]
pub fn common_stamp(text: &[u8]) -> Option<(i64, u32)> {
    let (head, mut rest) = text.split_first_chunk::<19>()?;
    let pair = |tens: u8, ones: u8| {
        let (tens, ones) = (tens.wrapping_sub(b'0'), ones.wrapping_sub(b'0'));
        (tens < 10 && ones < 10).then(|| i64::from(tens * 10 + ones))
    };
    let at = |index: usize| pair(head[index], head[index + 1]);
    let days = match head {
        [_, _, _, _, b'-', _, _, b'-', _, _, b'T' | b' ', ..]
        | [_, _, _, _, b'/', _, _, b'/', _, _, b' ', ..] => days(at(0)? * 100 + at(2)?, at(5)?, at(8)?)?,
        [_, _, b'.', _, _, b'.', _, _, _, _, b'T' | b' ', ..] => days(at(6)? * 100 + at(8)?, at(3)?, at(0)?)?,
        _ => return None,
    };
    let (hours, minutes, seconds) = (at(11)?, at(14)?, at(17)?);
    if [head[13], head[16]] != *b"::" || hours >= 24 || minutes >= 60 || seconds >= 60 {
        return None;
    }
    let mut nanos = 0;
    if let [b'.', after @ ..] = rest {
        let digits;
        (digits, rest) = after.split_at(after.iter().take_while(|byte| byte.is_ascii_digit()).count());
        nanos = fraction(digits);
    }
    let offset = match *rest {
        [] | [b'Z'] | [b' ', b'U', b'T', b'C'] => 0,
        [sign @ (b'+' | b'-'), a, b, b':', c, d] => {
            (pair(a, b)? * 60 + pair(c, d)?) * if sign == b'-' { -1 } else { 1 }
        }
        _ => return None,
    };
    Some((((days * 24 + hours) * 60 + minutes - offset) * 60 + seconds, nanos))
}

/// The days since 1970, if the date exists.
#[inline(always)]
fn days(year: i64, month: i64, day: i64) -> Option<i64> {
    if !matches!((year, month, day), (0..=9999, 1..=12, 1..=28)) {
        Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    }
    // Counting from March puts the leap day last. The added 400 years keep every term positive.
    let (year, since_march) = if month < 3 { (year + 399, month + 9) } else { (year + 400, month - 3) };
    let (year, since_march) = (u32::try_from(year).ok()?, since_march as u32);
    Some(
        i64::from(365 * year + year / 4 - year / 100 + year / 400 + (153 * since_march + 2) / 5) + day
            - 865_566,
    )
}

/// In billionths, and exact where floats would not be: clocks count nanoseconds since 1970.
fn number(text: &str) -> Option<i128> {
    let (whole, digits) = text.split_once('.').unwrap_or((text, ""));
    if let (Ok(whole), true) = (whole.parse::<u64>(), digits.bytes().all(|byte| byte.is_ascii_digit())) {
        return Some(i128::from(whole) * i128::from(NANOS) + i128::from(fraction(digits.as_bytes())));
    }
    text.parse::<f64>().ok().filter(|value| value.abs() < 1e28).map(|value| (value * 1e9) as i128)
}

/// The billionths that these digits after a decimal point stand for.
#[inline]
fn fraction(digits: &[u8]) -> u32 {
    const PLACES: [u32; 9] = [100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
    digits.iter().zip(PLACES).map(|(digit, place)| u32::from(digit - b'0') * place).sum()
}

/// `text` with its commas read as a decimal comma, and as separating thousands, where each is possible.
pub fn comma_readings(text: &str) -> Option<[Option<String>; 2]> {
    let (_, decimals) = text.split_once(',')?;
    let grouped = decimals.split('.').next()?.split(',').all(|group| group.len() == 3);
    let decimal = (!decimals.contains('.')).then(|| text.replace('.', "").replace(',', "."));
    Some([decimal, grouped.then(|| text.replace(',', ""))])
}

fn with_commas(text: &str) -> Option<Moment> {
    let readings = comma_readings(text)?.map(|reading| number(&reading?));
    (readings != [None; 2]).then_some(Moment { readings, scale: Scale::Number })
}

fn iso(text: &str) -> Option<Moment> {
    // A failed parse is slow, and every ISO date begins with its year.
    let year = text.as_bytes().first_chunk::<4>().filter(|year| year.iter().all(u8::is_ascii_digit));
    let pieces = year.and_then(|_| Pieces::parse(text).ok())?;
    let local = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
    let offset = pieces.to_numeric_offset().map_or(0, |offset| offset.seconds());
    let since = local.duration_since(date(1970, 1, 1).at(0, 0, 0, 0)).as_nanos();
    Some(Moment::sure(since - billionths(offset.into(), 0), Scale::Date))
}

/// Forms such as `31.12.2026 23:59`, `1/2/26 3:04 PM`, `30-12-2010:11.02` and `Tue, 3 Mar 2026 10:00 GMT`.
fn date_and_time(text: &str) -> Option<Moment> {
    if let Some(time) = time_of_day(text).filter(|_| text.contains(':')) {
        return Some(Moment::sure(time, Scale::TimeOfDay));
    }
    let mut rest = text;
    let mut word = || {
        rest = rest.trim_start_matches([' ', ',', '-', '/', '.']);
        let is_number = rest.starts_with(|c: char| c.is_ascii_digit());
        let goes_on = |c: char| if is_number { c.is_ascii_digit() } else { c.is_ascii_alphabetic() };
        let word;
        (word, rest) = rest.split_at(rest.find(|c| !goes_on(c)).unwrap_or(rest.len()));
        word
    };
    let first = word();
    let (a, b, c) = (if position(&WEEKDAYS, first).is_some() { word() } else { first }, word(), word());
    let clock = rest.trim_start_matches([' ', ',', 'T', ':', '_', '.']);
    let time = if clock.is_empty() { 0 } else { time_of_day(clock)? };
    let has_dots = text[..text.len() - rest.len()].contains('.');
    let is_month = |word| position(&MONTHS, word).is_some();
    let days = match () {
        () if a.len() == 4 && !is_month(a) => [day(a, b, c); 2],
        () if is_month(a) => [day(c, a, b); 2],
        () if is_month(b) || has_dots => [day(c, b, a); 2],
        () => [day(c, b, a), day(c, a, b)],
    };
    let is_short = a.len() == 2 && c.len() == 2 && text.as_bytes().get(2) == Some(&b'-') && !is_month(b);
    let scale = if is_short { Scale::ShortDate } else { Scale::Date };
    Some(Moment { readings: days.map(|day| day.map(|day| i128::from(day) * DAY + time)), scale })
}

fn position(names: &[&str], word: &str) -> Option<usize> {
    names.iter().position(|name| word.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(name)))
}

fn day(year: &str, month: &str, day: &str) -> Option<i64> {
    let month = position(&MONTHS, month).map(|index| index as i64 + 1).or_else(|| month.parse().ok())?;
    // POSIX puts the years 69 to 99 in the last century.
    let year = match year.parse().ok()? {
        short @ 0..69 => short + 2000,
        short @ 69..100 => short + 1900,
        year => year,
    };
    days(year, month, day.parse().ok()?)
}

fn time_of_day(text: &str) -> Option<i128> {
    let end = text.find(|c: char| !matches!(c, '0'..='9' | ':' | '.' | ',')).unwrap_or(text.len());
    let (clock, zone) = text.split_at(end);
    let mut parts = clock.split([':', '.', ',']);
    let mut part = || parts.next().map(|part| part.parse::<u32>().ok().map(i64::from));
    let (mut hours, minutes, seconds) = (part()??, part()??, part().unwrap_or(Some(0))?);
    let nanos = fraction(parts.next().unwrap_or("").as_bytes());
    // In `12:30.5` the last number is a fraction, and so the first is no hour.
    let is_lap_time = clock.matches(':').count() == 1 && clock.contains(['.', ',']);
    if parts.next().is_some() || (is_lap_time && clock.find(':') > clock.find(['.', ','])) {
        return None;
    }
    if is_lap_time {
        let digits = clock.rsplit(['.', ',']).next()?;
        return zone.is_empty().then(|| billionths(hours * 60 + minutes, fraction(digits.as_bytes())));
    }
    let mut offset = 0;
    for word in zone.split_whitespace() {
        match word.trim_start_matches("UTC").trim_start_matches("GMT") {
            "" | "Z" => {}
            "AM" | "am" => hours %= 12,
            "PM" | "pm" => hours = hours % 12 + 12,
            "CET" => offset = 60,
            "CEST" => offset = 120,
            zone => {
                let digits = zone.strip_prefix(['+', '-'])?.replace(':', "");
                let value = i64::from(digits.parse::<u16>().ok()?) * if digits.len() <= 2 { 100 } else { 1 };
                offset = (value / 100 * 60 + value % 100) * if zone.starts_with('-') { -1 } else { 1 };
            }
        }
    }
    Some(billionths((hours * 60 + minutes - offset) * 60 + seconds, nanos))
}

/// A time of day in billionths of a second, as text that [`Moment::of`] reads.
pub fn time_of_day_text(nanos: i64) -> String {
    let seconds = nanos / NANOS;
    let text =
        format!("{:02}:{:02}:{:02}.{:09}", seconds / 3600, seconds / 60 % 60, seconds % 60, nanos % NANOS);
    text.trim_end_matches('0').trim_end_matches('.').into()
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
            let both: Vec<_> = (0..2).filter_map(|index| a.readings[index].zip(b.readings[index])).collect();
            assert!(!both.is_empty() && both.iter().all(|(a, b)| a < b), "{pair:?}");
        }
        assert_eq!(["", "noon", "NaN", "13/13/2026", "2026-02-31 10:00:00"].map(Moment::parse), [None; 5]);
    }

    /// `date -u -d '2010-12-30 14:02' +%s` prints 1293717720.
    #[test]
    fn every_spelling_of_one_minute_agrees() {
        let spellings = "2010-12-30 14:02:00|2010-12-30T15:02:00.000+01:00|2010/12/30 14:02:00.000|\
            20101230T140200Z|2010-12-30 14:02:00 UTC|2010-12-30 09:02-05|30-12-2010:14.02|30.12.2010 14:02|\
            12/30/10 2:02 PM|30/Dec/2010:07:02:00 -0700|Thu, 30 Dec 2010 14:02:00 GMT|December 30, 2010 2:02 PM|\
            30-DEC-10 02.02.00.000000 PM|2010-12-30 15:02:00 CET|2010-12-30 14:02:00,000|\
            30.12.2010 14:02:00";
        for text in spellings.split('|') {
            let readings = Moment::parse(text).expect(text).readings;
            assert!(readings.iter().flatten().all(|&value| value == billionths(1_293_717_720, 0)), "{text}");
            assert!(common_stamp(text.as_bytes()).is_none_or(|stamp| stamp == (1_293_717_720, 0)), "{text}");
        }
        assert_eq!(common_stamp(b"1969-12-31T23:29:59.25-00:30"), Some((-1, 250_000_000)));
        assert_eq!(common_stamp(b"2023-02-29 00:00:00"), None);
    }
}
