//! The guesses of the Master Theorem: Esparza, Křetínský and Sickert, "One Theorem to Rule Them
//! All", LICS 2018 (doi:10.1145/3209108.3209161).
//!
//! A word satisfies a formula exactly when, for some set X of its `U` subformulas (those that hold
//! infinitely often) and some set Y of its `R` subformulas (those that hold from some point on),
//! a safety formula holds from some point on and some co-safe formulas hold infinitely often.
//! Unlike the paper, X ranges only over `U`s below an `R`, as the others are met in finite time,
//! and Y only over `R`s below a member of X.

use rustc_hash::FxHashMap;

use crate::formula::Node;
use crate::residual::{Residual, Residuals};
use crate::{Formula, Formulas, Steps, TooLarge};

/// What each guess counts against the limit, for each subformula.
const WORK_PER_GUESS: usize = 20;

/// What is left to check after a guess.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Obligations {
    /// Must never become false.
    pub safety: Residual,
    /// Formulas `F goal` that must each become true again and again.
    pub goals: Vec<Residual>,
}

/// The distinct guesses for `residual` that are not plainly hopeless.
pub(crate) fn guesses(residuals: &mut Residuals, residual: Residual) -> Result<Vec<Obligations>, TooLarge> {
    let formula = residuals.formula(residual);
    let formulas = &residuals.formulas;
    let mut releases = formulas.subformulas([formula]);
    let work = WORK_PER_GUESS * releases.len();
    releases.retain(|&part| formulas.is_greatest_fixpoint(part));
    if releases.is_empty() {
        return Ok(Vec::new());
    }
    let mut untils = formulas.subformulas(releases);
    untils.retain(|&part| formulas.is_least_fixpoint(part));

    let mut all = Vec::new();
    let viable = |formulas: &mut Formulas, x: &[Formula]| as_safety(formulas, formula, x) != Formula::FALSE;
    for x in viable_subsets(residuals, untils, work, viable)? {
        let targets: Vec<_> = x.iter().map(|&until| right_operand(&residuals.formulas, until)).collect();
        let mut releases = residuals.formulas.subformulas(targets.iter().copied());
        releases.retain(|&part| residuals.formulas.is_greatest_fixpoint(part));
        let viable = |formulas: &mut Formulas, y: &[Formula]| {
            targets.iter().all(|&target| as_co_safety(formulas, target, y) != Formula::FALSE)
        };
        for y in viable_subsets(residuals, releases, work, viable)? {
            all.push(obligations(residuals, formula, &x, &y)?);
        }
    }
    all.retain(|guess| guess.safety != Residual::FALSE);
    all.sort_unstable();
    all.dedup();
    Ok(all)
}

/// Uses that `G F (a U b)` is `G F b`, and `G (a R b)` is `G b`.
fn obligations(
    residuals: &mut Residuals,
    formula: Formula,
    x: &[Formula],
    y: &[Formula],
) -> Result<Obligations, TooLarge> {
    let formulas = &mut residuals.formulas;
    let mut safety = vec![formula];
    for &release in y {
        safety.push(formulas.make(Node::Release(Formula::FALSE, right_operand(formulas, release), None)));
    }
    let safety = formulas.and(safety);
    let safety = as_safety(formulas, safety, x);
    let mut goals = Vec::new();
    for &until in x {
        let formulas = &mut residuals.formulas;
        let target = as_co_safety(formulas, right_operand(formulas, until), y);
        let goal = formulas.until(Formula::TRUE, target, Steps::default());
        goals.push(residuals.of(goal)?);
    }
    goals.retain(|&goal| goal != Residual::TRUE);
    goals.sort_unstable();
    goals.dedup();
    Ok(Obligations { safety: residuals.of(safety)?, goals })
}

fn right_operand(formulas: &Formulas, formula: Formula) -> Formula {
    match formulas.node(formula) {
        Node::Until(_, right, _) | Node::Release(_, right, _) => *right,
        _ => formula,
    }
}

/// The subsets of `all` that are `viable`, given that no subset of an unviable set is.
fn viable_subsets(
    residuals: &mut Residuals,
    all: Vec<Formula>,
    work: usize,
    viable: impl Fn(&mut Formulas, &[Formula]) -> bool,
) -> Result<Vec<Vec<Formula>>, TooLarge> {
    let mut found = Vec::new();
    // With each set, the first position that may still be dropped.
    let mut stack = vec![(all, 0)];
    while let Some((set, first)) = stack.pop() {
        residuals.spend(work)?;
        if viable(&mut residuals.formulas, &set) {
            stack.extend((first..set.len()).map(|drop| ([&set[..drop], &set[drop + 1..]].concat(), drop)));
            found.push(set);
        }
    }
    Ok(found)
}

/// The paper's φ\[X\]ν: a `U` in `x` becomes `W`, any other `false`.
fn as_safety(formulas: &mut Formulas, formula: Formula, x: &[Formula]) -> Formula {
    rewrite(formulas, formula, &|formulas, original, [left, right]| match formulas.node(original) {
        Node::Until(..) if x.contains(&original) => {
            let either = formulas.or(vec![left, right]);
            formulas.make(Node::Release(right, either, None))
        }
        Node::Until(..) => Formula::FALSE,
        _ => formulas.make(Node::Release(left, right, None)),
    })
}

/// The paper's φ\[Y\]μ: an `R` in `y` becomes `true`, any other must be released.
fn as_co_safety(formulas: &mut Formulas, formula: Formula, y: &[Formula]) -> Formula {
    rewrite(formulas, formula, &|formulas, original, [left, right]| match formulas.node(original) {
        Node::Release(..) if y.contains(&original) => Formula::TRUE,
        Node::Release(..) => {
            let both = formulas.and(vec![left, right]);
            formulas.make(Node::Until(right, both, None))
        }
        _ => formulas.make(Node::Until(left, right, None)),
    })
}

/// Replaces each unbounded `U` and `R`, bottom up, given the original and its new operands.
fn rewrite(
    formulas: &mut Formulas,
    root: Formula,
    replace: &dyn Fn(&mut Formulas, Formula, [Formula; 2]) -> Formula,
) -> Formula {
    let mut new = FxHashMap::default();
    // Operands are older than what they are in, so ascending ids go bottom up.
    for formula in formulas.subformulas([root]) {
        let rewritten = match formulas.node(formula).clone() {
            Node::Until(left, right, None) | Node::Release(left, right, None) => {
                replace(formulas, formula, [new[&left], new[&right]])
            }
            node => formulas.rebuild(node, |_, operand| new[&operand]),
        };
        new.insert(formula, rewritten);
    }
    new[&root]
}
