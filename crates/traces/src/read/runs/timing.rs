//! Time within a run: whether it goes backwards, and the seconds from one event to the next.

use mdpcheck_text::{Message, message};

use crate::read::columns::Clock;
use crate::read::error::quote;
use crate::read::rows::time::Scale;
use crate::read::settings::SORT_BY;

/// Stands for a time that is not known. An `Option` would make every run half as large again.
const UNKNOWN: [i128; 2] = [i128::MIN; 2];

/// The times of a run's last event, each under both readings of its column.
pub struct Times {
    order: [i128; 2],
    stamp: [i128; 2],
}

/// Why time stamps give no seconds.
#[derive(Clone, Copy)]
pub enum Flaw {
    Backwards,
    Ambiguous,
    Unreadable,
}

impl Times {
    pub const NONE: Self = Self { order: UNKNOWN, stamp: UNKNOWN };

    /// Moves on to the next event, and says whether that is earlier under every reading.
    #[inline]
    pub fn goes_backwards(&mut self, now: [i128; 2]) -> bool {
        let last = std::mem::replace(&mut self.order, now);
        now[0] < last[0] && now[1] < last[1]
    }

    /// Moves on to the next event, and gives the billionths since the last. `NaN` if either has no stamp.
    #[inline]
    pub fn elapsed(&mut self, now: Option<[i128; 2]>) -> Result<f64, Flaw> {
        let last = std::mem::replace(&mut self.stamp, now.unwrap_or(UNKNOWN));
        let Some(now) = now.filter(|_| last != UNKNOWN) else { return Ok(f64::NAN) };
        match [now[0] - last[0], now[1] - last[1]] {
            [..0, ..0] => Err(Flaw::Backwards),
            [first, second] if first != second => Err(Flaw::Ambiguous),
            // Converting 64 bits is many times faster, and enough for three centuries.
            [elapsed, _] => {
                Ok(i64::try_from(elapsed).map_or_else(|_| centuries(elapsed), |short| short as f64))
            }
        }
    }
}

#[cold]
fn centuries(elapsed: i128) -> f64 {
    (elapsed >> 64) as u64 as f64 * 2f64.powi(64) + elapsed as u64 as f64
}

impl Flaw {
    /// The flaw that shows before any run is looked at, and its row.
    pub fn of(clock: &Clock) -> Option<(Self, usize)> {
        let unreadable = clock.first_unreadable.map(|row| (Self::Unreadable, row));
        unreadable.or(clock.is_inconsistent.then_some((Self::Ambiguous, 0)))
    }

    pub fn explain(self, clock: &Clock, row: usize) -> Message {
        let (name, value) = (&clock.column.name, quote(&clock.column.cell(row).symbol()));
        let cause = match self {
            Self::Backwards if clock.scale == Some(Scale::TimeOfDay) => {
                message!("goes backwards, or passes midnight without a date")
            }
            Self::Backwards => message!("goes backwards (see {})", SORT_BY.naming(name)),
            Self::Ambiguous => message!("could have the day or the month first (write dates as 2026-03-01)"),
            Self::Unreadable => message!("holds {}, which is no time like the first", value),
        };
        message!("{} {}, so there is no reward \"time\"", quote(name), cause)
    }
}
