//! What is left of a formula after a prefix: the "after function" of Esparza, Křetínský and
//! Sickert, on disjunctive normal forms over literals and temporal formulas.

use rustc_hash::FxHashMap;

use crate::formula::Node;
use crate::{Formula, Formulas, Interner, TooLarge};

/// Comparisons of clauses that each permitted automaton state pays for.
const WORK_PER_STATE: usize = 500;

/// An interned normal form.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Residual(u32);

impl Residual {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);
}

type Clause = Vec<Formula>;

pub(crate) struct Residuals {
    pub formulas: Formulas,
    pub letters: Interner<Vec<bool>>,
    forms: Interner<Vec<Clause>>,
    of_formula: FxHashMap<Formula, Residual>,
    unfolded: FxHashMap<(Formula, u32), Residual>,
    after: FxHashMap<(Residual, u32), Residual>,
    max_states: usize,
    work: usize,
}

impl Residuals {
    pub fn new(formulas: Formulas, max_states: usize) -> Self {
        let mut forms = Interner::default();
        forms.intern(vec![Vec::new()]);
        forms.intern(Vec::new());
        Self {
            formulas,
            letters: Interner::default(),
            forms,
            of_formula: FxHashMap::default(),
            unfolded: FxHashMap::default(),
            after: FxHashMap::default(),
            max_states,
            work: 0,
        }
    }

    /// Counts work against the limit, since one state alone can be exponentially large.
    pub fn spend(&mut self, work: usize) -> Result<(), TooLarge> {
        self.work = self.work.saturating_add(work);
        if self.work / WORK_PER_STATE > self.max_states { Err(TooLarge(self.max_states)) } else { Ok(()) }
    }

    pub fn of(&mut self, formula: Formula) -> Result<Residual, TooLarge> {
        if let Some(&known) = self.of_formula.get(&formula) {
            return Ok(known);
        }
        let residual = match self.formulas.node(formula).clone() {
            Node::And(operands) => self.all(operands, Self::of)?,
            Node::Or(operands) => self.any(operands, Self::of)?,
            _ => Residual(self.forms.intern(vec![vec![formula]])),
        };
        self.of_formula.insert(formula, residual);
        Ok(residual)
    }

    pub fn formula(&mut self, residual: Residual) -> Formula {
        let clauses =
            self.forms.get(residual.0).iter().map(|clause| self.formulas.and(clause.clone())).collect();
        self.formulas.or(clauses)
    }

    /// What the rest of a word must satisfy if the word starts with `letter` and satisfies `residual`.
    pub fn after(&mut self, residual: Residual, letter: u32) -> Result<Residual, TooLarge> {
        if let Some(&known) = self.after.get(&(residual, letter)) {
            return Ok(known);
        }
        let clauses = self.forms.get(residual.0).clone();
        let after =
            self.any(clauses, |this, clause| this.all(clause, |this, part| this.unfold(part, letter)))?;
        self.after.insert((residual, letter), after);
        Ok(after)
    }

    fn unfold(&mut self, formula: Formula, letter: u32) -> Result<Residual, TooLarge> {
        if let Some(&known) = self.unfolded.get(&(formula, letter)) {
            return Ok(known);
        }
        let unfold = |this: &mut Self, part| this.unfold(part, letter);
        let later = |this: &mut Self, node| {
            let formula = this.formulas.make(node);
            this.of(formula)
        };
        let after = match self.formulas.node(formula).clone() {
            Node::Literal(atom, truth) if self.letters.get(letter)[atom as usize] == truth => Residual::TRUE,
            Node::Literal(..) => Residual::FALSE,
            Node::And(operands) => self.all(operands, unfold)?,
            Node::Or(operands) => self.any(operands, unfold)?,
            Node::Next(times, operand) => later(self, Node::Next(times - 1, operand))?,
            Node::Until(left, right, last) => {
                let waiting =
                    [unfold(self, left)?, later(self, Node::Until(left, right, last.map(|k| k - 1)))?];
                let cases = [unfold(self, right)?, self.all(waiting, |_, part| Ok(part))?];
                self.any(cases, |_, case| Ok(case))?
            }
            Node::Release(left, right, last) => {
                let cases =
                    [unfold(self, left)?, later(self, Node::Release(left, right, last.map(|k| k - 1)))?];
                let parts = [unfold(self, right)?, self.any(cases, |_, case| Ok(case))?];
                self.all(parts, |_, part| Ok(part))?
            }
        };
        self.unfolded.insert((formula, letter), after);
        Ok(after)
    }

    fn any<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        residual: impl Fn(&mut Self, T) -> Result<Residual, TooLarge>,
    ) -> Result<Residual, TooLarge> {
        let mut clauses = Vec::new();
        for item in items {
            let case = residual(self, item)?;
            clauses.extend_from_slice(self.forms.get(case.0));
            self.spend(clauses.len())?;
        }
        let clauses = self.minimal(clauses)?;
        Ok(Residual(self.forms.intern(clauses)))
    }

    fn all<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        residual: impl Fn(&mut Self, T) -> Result<Residual, TooLarge>,
    ) -> Result<Residual, TooLarge> {
        let mut clauses = vec![Vec::new()];
        for item in items {
            let part = residual(self, item)?;
            self.spend(100 * (clauses.len() * self.forms.get(part.0).len()).saturating_sub(1))?;
            let factors = self.forms.get(part.0);
            let product =
                clauses.iter().flat_map(|left| factors.iter().map(|right| self.conjoin(left, right)));
            clauses = self.minimal(product.collect())?;
        }
        Ok(Residual(self.forms.intern(clauses)))
    }

    fn conjoin(&self, left: &[Formula], right: &[Formula]) -> Clause {
        let mut parts = [left, right].concat();
        parts.sort_unstable();
        parts.dedup();
        let needed = |part: &Formula| !parts.iter().any(|other| other != part && self.implies(*other, *part));
        parts.iter().copied().filter(needed).collect()
    }

    /// `clauses` sorted, without those that imply another.
    fn minimal(&mut self, mut clauses: Vec<Clause>) -> Result<Vec<Clause>, TooLarge> {
        clauses.sort_unstable();
        clauses.dedup();
        let longest = clauses.iter().map(Vec::len).max().unwrap_or(0);
        self.spend(clauses.len().pow(2) + longest.pow(2))?;
        let entails =
            |strong: &Clause, weak: &Clause| weak.iter().all(|&w| strong.iter().any(|&s| self.implies(s, w)));
        let needed = |clause: &&Clause| {
            !clauses.iter().any(|other| !std::ptr::eq(other, *clause) && entails(clause, other))
        };
        Ok(clauses.iter().filter(needed).cloned().collect())
    }

    /// Compares deadlines, so that `G (a => F<=k b)` needs k states and not 2^k.
    fn implies(&self, strong: Formula, weak: Formula) -> bool {
        let end = |last: &Option<u32>| last.unwrap_or(u32::MAX);
        match (self.formulas.node(strong), self.formulas.node(weak)) {
            (Node::Until(a, b, early), Node::Until(c, d, late))
            | (Node::Release(a, b, late), Node::Release(c, d, early)) => {
                (a, b) == (c, d) && end(early) <= end(late)
            }
            _ => strong == weak,
        }
    }
}
