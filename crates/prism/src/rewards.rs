//! Reward items, compiled.

use mdpcheck_syntax::{Earner, Error, Result, RewardItem, Span, Type};

use crate::{Point, Scope, Term, did_you_mean};

/// The items of one reward structure, by what earns them.
pub struct RewardTerms {
    of_states: Vec<Item>,
    /// By action, with the items of choices without one last.
    of_actions: Vec<Vec<Item>>,
}

struct Item {
    guard: Term,
    value: Term,
    span: Span,
}

impl RewardTerms {
    /// Compiles `items` for a model with these `actions`.
    pub fn new(items: &[RewardItem], actions: &[String], scope: &Scope) -> Result<Self> {
        let mut terms =
            Self { of_states: Vec::new(), of_actions: (0..=actions.len()).map(|_| Vec::new()).collect() };
        for item in items {
            let list = match &item.earner {
                Earner::State => &mut terms.of_states,
                Earner::Action(None) => &mut terms.of_actions[actions.len()],
                Earner::Action(Some(name)) => match actions.iter().position(|action| *action == name.text) {
                    Some(action) => &mut terms.of_actions[action],
                    None => {
                        let hint = did_you_mean(&name.text, actions.iter().map(String::as_str));
                        return Err(Error::at(
                            &name.span,
                            format!("the model has no action `{}`{hint}", name.text),
                        ));
                    }
                },
            };
            let (guard, value) =
                (scope.expect(&item.guard, Type::Bool)?, scope.expect(&item.value, Type::Double)?);
            list.push(Item { guard, value, span: item.value.span.clone() });
        }
        Ok(terms)
    }

    /// Whether any item pays for being in a state.
    pub fn pays_states(&self) -> bool {
        !self.of_states.is_empty()
    }

    /// Whether any item pays for a choice.
    pub fn pays_choices(&self) -> bool {
        self.of_actions.iter().any(|items| !items.is_empty())
    }

    /// The state reward at `point`. The caller adds the state to an error.
    #[inline]
    pub fn state(&self, point: &Point) -> Result<f64> {
        sum(&self.of_states, point)
    }

    /// The reward for taking `action` at `point`.
    #[inline]
    pub fn choice(&self, action: Option<usize>, point: &Point) -> Result<f64> {
        sum(&self.of_actions[action.unwrap_or(self.of_actions.len() - 1)], point)
    }
}

#[inline]
fn sum(items: &[Item], point: &Point) -> Result<f64> {
    let mut total = 0.0;
    for item in items {
        total += if item.guard.holds(point) { item.value.value(point) } else { 0.0 };
        if let Some(fault) = point.take_fault() {
            return Err(Error::at(&item.span, fault));
        }
    }
    // As in PRISM, one item may be negative where the others make up for it.
    if total >= 0.0 && total.is_finite() {
        return Ok(total);
    }
    let faulty =
        |item: &&Item| item.guard.holds(point) && !(0.0..f64::INFINITY).contains(&item.value.value(point));
    let item = items.iter().find(faulty).unwrap_or(&items[0]);
    Err(Error::at(&item.span, format!("a reward must be finite and not negative, but is {total}")))
}
