//! Constant probabilities in exact arithmetic.
//!
//! In doubles `1-0.7-0.3` is not 0, which would add a transition, and `1-0.999999999999` is off in
//! its fifth digit. Only probabilities are treated so; guards keep PRISM's doubles.

use mdpcheck_syntax::{BinaryOp, Expr, ExprKind};

use crate::Scope;

/// In lowest terms, with a positive denominator. Whatever overflows is `None`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fraction(i128, i128);

impl Fraction {
    fn new(numerator: i128, denominator: i128) -> Option<Self> {
        let (mut a, mut b) = (numerator.checked_abs()?, denominator.checked_abs()?);
        while b != 0 {
            (a, b) = (b, a % b);
        }
        let divisor = a * denominator.signum();
        Some(Self(numerator.checked_div(divisor)?, denominator / divisor))
    }

    /// The shortest decimal that reads as `literal`, which is what was written.
    fn of_literal(literal: f64) -> Option<Self> {
        let text = literal.to_string();
        let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
        Self::new(format!("{whole}{decimals}").parse().ok()?, 10i128.checked_pow(decimals.len() as u32)?)
    }

    fn apply(self, op: BinaryOp, other: Self) -> Option<Self> {
        let (Self(a, b), Self(c, d)) = (self, other);
        match op {
            BinaryOp::Plus => Self::new(a.checked_mul(d)?.checked_add(c.checked_mul(b)?)?, b.checked_mul(d)?),
            BinaryOp::Minus => self.apply(BinaryOp::Plus, Self(-c, d)),
            BinaryOp::Times => Self::new(a.checked_mul(c)?, b.checked_mul(d)?),
            BinaryOp::Divide => Self::new(a.checked_mul(d)?, b.checked_mul(c)?),
            _ => None,
        }
    }

    pub fn to_f64(self) -> f64 {
        self.0 as f64 / self.1 as f64
    }
}

impl Scope<'_> {
    /// The value of a well-typed `expr` that has only literals, constants and `+ - * /`.
    pub(crate) fn exact(&self, expr: &Expr) -> Option<Fraction> {
        match &expr.kind {
            ExprKind::Int(value) => Fraction::new((*value).into(), 1),
            ExprKind::Double(value) => Fraction::of_literal(*value),
            ExprKind::Negate(operand) => Fraction(0, 1).apply(BinaryOp::Minus, self.exact(operand)?),
            ExprKind::Chain(first, rest) => rest
                .iter()
                .try_fold(self.exact(first)?, |left, (op, right)| left.apply(*op, self.exact(right)?)),
            ExprKind::Name(name) => self.exact_name(name),
            _ => None,
        }
    }
}
