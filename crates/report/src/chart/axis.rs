//! Axes with round ticks.

use crate::number;

/// How an axis spaces its values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    /// Linear, around the values.
    Linear,
    /// Linear, from 0.
    FromZero,
    /// Logarithmic, unless a value is not positive: then linear from 0, so that no point is lost.
    Logarithmic,
}

pub struct Axis {
    logarithmic: bool,
    /// The ends, as logarithms if the axis is logarithmic.
    low: f64,
    high: f64,
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// An axis that holds all `values` that can be [drawn](drawable).
    pub fn new(scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let ends =
            values.filter(|&v| drawable(v)).map(|v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (least, greatest) = ends.unwrap_or((0.0, 1.0));
        match scale {
            Scale::Logarithmic if least > 1e-300 => Self::logarithmic(least, greatest),
            Scale::Linear => Self::linear(least, greatest),
            _ => Self::linear(least.min(0.0), greatest.max(0.0)),
        }
    }

    /// Where `value` lies, from 0 to 1.
    pub fn position(&self, value: f64) -> f64 {
        let value = if self.logarithmic { libm::log10(value) } else { value };
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    fn linear(mut least: f64, mut greatest: f64) -> Self {
        // Values that differ only by rounding should look equal.
        let size = least.abs().max(greatest.abs());
        if size < 1e-300 {
            (least, greatest) = (0.0, 1.0);
        } else if greatest - least <= 1e-6 * size {
            (least, greatest) = (least - 0.05 * size, greatest + 0.05 * size);
        }
        let rough = (greatest - least) / 5.0;
        let decade = libm::exp10(libm::log10(rough).floor());
        let step = decade * [1.0, 2.0, 5.0].into_iter().find(|m| m * decade >= 0.999 * rough).unwrap_or(10.0);
        let (first, last) = ((least / step + 1e-6).floor() as i64, (greatest / step - 1e-6).ceil() as i64);
        let ticks = (first..=last).map(|i| tick(i as f64 * step)).collect();
        Self { logarithmic: false, low: first as f64 * step, high: last as f64 * step, ticks }
    }

    fn logarithmic(least: f64, greatest: f64) -> Self {
        let (low, high) = (libm::log10(least), libm::log10(greatest));
        let margin = (0.05 * (high - low)).max(0.5 * (0.8 - (high - low)));
        let (low, high) = (low - margin, high + margin);
        let multiples: &[f64] = match high - low {
            ..1.2 => &[1.0, 2.0, 3.0, 5.0, 7.0],
            ..2.0 => &[1.0, 2.0, 5.0],
            ..3.2 => &[1.0, 3.0],
            _ => &[1.0],
        };
        let stride = ((high - low) / 6.0).ceil() as i32;
        let decades = (low.floor() as i32..=high.ceil() as i32).filter(|decade| decade % stride == 0);
        let values = decades.flat_map(|decade| multiples.iter().map(move |m| m * libm::exp10(decade.into())));
        let ticks = values.filter(|&value| (low..=high).contains(&libm::log10(value))).map(tick).collect();
        Self { logarithmic: true, low, high, ticks }
    }
}

/// Whether `value` is finite, with room to spare for an axis around it.
pub fn drawable(value: f64) -> bool {
    value.abs() < 1e300
}

fn tick(value: f64) -> (f64, String) {
    let (unit, suffix) = match value.abs() {
        1e3..1e6 => (1e3, "k"),
        1e6..1e9 => (1e6, "M"),
        1e9.. => return (value, format!("{:e}", number(value, 10).parse().unwrap_or(value))),
        _ => (1.0, ""),
    };
    (value, number(value / unit, 10) + suffix)
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn labels(scale: Scale, values: &[f64]) -> String {
        let ticks = Axis::new(scale, values.iter().copied()).ticks;
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(Scale::FromZero, &[0.31, 0.97]), "0 0.2 0.4 0.6 0.8 1");
        assert_eq!(
            labels(Scale::Linear, &[-1_231_000.0, -1_209_000.0]),
            "-1.235M -1.23M -1.225M -1.22M -1.215M -1.21M -1.205M"
        );
        assert_eq!(labels(Scale::Logarithmic, &[1e4, 1e6]), "10k 30k 100k 300k 1M");
        assert_eq!(labels(Scale::Logarithmic, &[0.0, 0.4, f64::INFINITY]), "0 0.1 0.2 0.3 0.4");
    }

    #[test]
    fn any_values_get_a_few_distinct_ticks_and_keep_their_order() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..3000 {
            let least = 10f64.powf(rng.random_range(-40.0..40.0));
            let greatest = least * (1.0 + 10f64.powf(rng.random_range(-18.0..18.0)));
            for scale in [Scale::Linear, Scale::FromZero, Scale::Logarithmic] {
                let axis = Axis::new(scale, [least, greatest].into_iter());
                assert!((2..=8).contains(&axis.ticks.len()), "{scale:?} {least} {greatest}");
                assert!(axis.ticks.windows(2).all(|pair| pair[0].1 != pair[1].1));
                assert!(greatest < 1.01 * least || axis.position(least) < axis.position(greatest));
            }
        }
    }
}
