//! Columns as points in time: what orders the events, and what gives the seconds between them.

use super::search::Search;
use crate::read::error::quote;
use crate::read::names::{self, MISSING};
use crate::read::notes::Notes;
use crate::read::rows::time::{DAY, Moment, NANOS, Scale};
use crate::read::rows::{Cell, Column};

/// The seconds since 1970 from the year 1985 to 2096. A thousand times as much or as little lies outside.
const EPOCH: std::ops::Range<i128> = 500_000_000..4_000_000_000;
/// A spreadsheet's days since 1900, for the same years.
const SERIAL_DAYS: std::ops::Range<i128> = 31_048..71_954;
const NONE: [i128; 2] = [i128::MIN; 2];

pub struct Clock<'t> {
    pub column: &'t Column,
    /// The column, and its partner if a date and a time of day count as one.
    pub columns: Vec<usize>,
    /// The two readings of each row, unless the column has only integers or only typed stamps.
    parsed: Vec<[i128; 2]>,
    /// What the first value was written as.
    pub scale: Option<Scale>,
    /// The first row whose cell is no point in time, or not of the same sort as the first.
    pub first_unreadable: Option<usize>,
    /// Whether some rows must have the day first and others the month.
    pub is_inconsistent: bool,
}

impl<'t> Clock<'t> {
    pub fn of(search: &Search<'_, 't>, index: usize) -> Self {
        let table = search.profile.table;
        let column = &table.columns[index];
        let pair =
            search.called("date datum").zip(search.called("time zeit uhrzeit")).map(<[usize; 2]>::from);
        let is_time_of_day = |column: usize| first_scale(&table.columns[column]) == Some(Scale::TimeOfDay);
        let pair = pair.filter(|pair| pair.contains(&index) && is_time_of_day(pair[1]));
        let columns = pair.map_or(vec![index], Vec::from);
        let scale = first_scale(&table.columns[columns[0]]);
        let mut clock = Self {
            column,
            columns,
            parsed: Vec::new(),
            scale,
            first_unreadable: None,
            is_inconsistent: false,
        };
        let is_typed = column.values().all(|cell| matches!(cell, Cell::Missing | Cell::Stamp { .. }))
            || column.values().all(|cell| matches!(cell, Cell::Missing | Cell::Integer(_)));
        if let Some([date, time]) = pair.map(|pair| pair.map(|index| moments(&table.columns[index]))) {
            clock.parse(date.zip(time).map(|(date, time)| together(date?, time?)).collect());
        } else if !is_typed {
            clock.parse(moments(column).collect());
        }
        clock
    }

    fn parse(&mut self, moments: Vec<Option<Moment>>) {
        let holds =
            [0, 1].map(|reading| moments.iter().flatten().all(|moment| moment.readings[reading].is_some()));
        self.is_inconsistent = holds == [false; 2];
        let sort = |scale| if scale == Scale::ShortDate { Scale::Date } else { scale };
        let is_unreadable = |(row, moment): (usize, &Option<Moment>)| match moment {
            Some(moment) => Some(sort(moment.scale)) != self.scale.map(sort),
            None => !is_missing(self.column.cell(row)),
        };
        self.first_unreadable = moments.iter().enumerate().position(is_unreadable);
        let settled =
            |moment: &Option<Moment>| match (moment.map_or([None; 2], |moment| moment.readings), holds) {
                ([Some(first), _], [true, false]) | ([Some(first), None], _) => [first; 2],
                ([_, Some(second)], [false, true]) | ([None, Some(second)], _) => [second; 2],
                ([Some(first), Some(second)], _) => [first, second],
                ([None, None], _) => NONE,
            };
        self.parsed = moments.iter().map(settled).collect();
    }

    /// The best-named column whose first value is a time stamp.
    pub fn stamp_column(search: &Search, used: &[usize]) -> Option<usize> {
        let columns = &search.profile.table.columns;
        let holds_stamps = |index: usize| {
            first_moment(&columns[index])
                .is_some_and(|moment| moment.scale != Scale::Number || ticks(moment).is_some())
        };
        // What the user sorts by is the time that they mean.
        let rank = |index: usize| match search.named.order == Some(index) {
            true => Some(0),
            false => names::stamp_rank(&columns[index].name).map(|rank| rank + 1),
        };
        let ranked = search
            .columns()
            .filter(|index| !used.contains(index))
            .filter_map(|index| Some((rank(index)?, index)));
        ranked.filter(|&(_, index)| holds_stamps(index)).min().map(|(_, index)| index)
    }

    /// Warns if a column that is named for time stamps seems to hold the dates of a spreadsheet as bare numbers.
    /// Those are not read, because the seconds since midnight look just the same.
    pub fn warn_of_serial_dates(search: &Search, used: &[usize], notes: &mut Notes) {
        let table = search.profile.table;
        let is_serial = |cell| {
            let number = Moment::of(cell).filter(|moment| moment.scale == Scale::Number);
            number
                .and_then(|moment| moment.readings[0])
                .is_some_and(|days| SERIAL_DAYS.contains(&(days / i128::from(NANOS))))
        };
        for column in
            search.columns().filter(|index| !used.contains(index)).map(|index| &table.columns[index])
        {
            if names::stamp_rank(&column.name).is_some()
                && column.sample().all(|cell| is_missing(cell) || is_serial(cell))
                && let Some(row) = (0..column.codes.len()).find(|&row| !is_missing(column.cell(row)))
            {
                notes.warn("time", table.line(row), || {
                    format!(
                        "{} holds {}, which could count seconds or a spreadsheet's days, so there is no reward \
                         \"time\"; write dates as 2026-03-01 10:00:00",
                        quote(&column.name),
                        quote(&column.cell(row).symbol())
                    )
                });
            }
        }
    }

    /// How many of the clock's billionths make a second. Numbers count seconds, or their thousandths and so on.
    pub fn per_second(&self) -> f64 {
        let first = first_moment(self.column).filter(|moment| moment.scale == Scale::Number);
        (first.and_then(ticks).unwrap_or(1) * i128::from(NANOS)) as f64
    }

    /// The time of `row` in billionths, under two readings that are equal if the column has only one.
    #[inline(always)]
    pub fn at(&self, row: usize) -> Option<[i128; 2]> {
        match self.parsed.get(row) {
            Some(&readings) => Some(readings).filter(|&readings| readings != NONE),
            None => self.column.billionths(row).map(|time| [time; 2]),
        }
    }
}

fn is_missing(cell: Cell) -> bool {
    let text = cell.symbol();
    text.is_empty() || text == "NaT" || MISSING.contains(&&*text)
}

fn first_moment(column: &Column) -> Option<Moment> {
    Moment::of(column.sample().find(|&cell| !is_missing(cell))?)
}

fn first_scale(column: &Column) -> Option<Scale> {
    first_moment(column).map(|moment| moment.scale)
}

/// The ticks in a second, if the number `moment` can only count the time since 1970.
fn ticks(moment: Moment) -> Option<i128> {
    let count = moment.readings[0]? / i128::from(NANOS);
    [1, 1000, 1_000_000, 1_000_000_000].into_iter().find(|ticks| EPOCH.contains(&(count / ticks)))
}

/// The moment of each row. Each distinct value is parsed once.
fn moments(column: &Column) -> impl Iterator<Item = Option<Moment>> {
    let values: Vec<Option<Moment>> = column.values().map(Moment::of).collect();
    column.codes.iter().map(move |&code| values[code as usize])
}

/// Alone, either a date or a time of day would misorder a run.
fn together(date: Moment, time: Moment) -> Option<Moment> {
    let time = time.readings[0].filter(|_| time.scale == Scale::TimeOfDay && date.scale != Scale::Number)?;
    let with_time = |day: i128| if day % DAY == 0 { day + time } else { day };
    Some(Moment { readings: date.readings.map(|day| day.map(with_time)), ..date })
}
