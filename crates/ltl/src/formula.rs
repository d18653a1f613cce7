//! Shared, immutable formulas in negation normal form.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Interner;

/// A formula in a [`Formulas`] arena. Equal formulas have equal ids.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula(u32);

impl Formula {
    /// `true`
    pub const TRUE: Self = Self(0);
    /// `false`
    pub const FALSE: Self = Self(1);
}

/// The steps that a temporal operator looks at; step 0 is the current one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Steps {
    /// The first.
    pub from: u32,
    /// The last, at least `from`; none for no end.
    pub to: Option<u32>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// An atom and the truth value it must have.
    Literal(u32, bool),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// `X` this many times, at least once.
    Next(u32, Formula),
    /// With the last step that counts, if any; it is at least 1.
    Until(Formula, Formula, Option<u32>),
    Release(Formula, Formula, Option<u32>),
}

/// An arena of formulas.
#[derive(Debug, Clone)]
pub struct Formulas {
    nodes: Interner<Node>,
    negations: FxHashMap<Formula, Formula>,
}

impl Default for Formulas {
    fn default() -> Self {
        let mut nodes = Interner::default();
        nodes.intern(Node::And(Vec::new()));
        nodes.intern(Node::Or(Vec::new()));
        Self { nodes, negations: FxHashMap::default() }
    }
}

impl Formulas {
    /// The atom with this number.
    pub fn atom(&mut self, atom: u32) -> Formula {
        self.make(Node::Literal(atom, true))
    }

    /// `!formula`
    pub fn not(&mut self, formula: Formula) -> Formula {
        if let Some(&known) = self.negations.get(&formula) {
            return known;
        }
        let dual = match self.node(formula).clone() {
            Node::Literal(atom, truth) => Node::Literal(atom, !truth),
            Node::And(operands) => Node::Or(operands),
            Node::Or(operands) => Node::And(operands),
            Node::Until(left, right, last) => Node::Release(left, right, last),
            Node::Release(left, right, last) => Node::Until(left, right, last),
            next @ Node::Next(..) => next,
        };
        let negation = self.rebuild(dual, Self::not);
        self.negations.insert(formula, negation);
        negation
    }

    /// The conjunction of `operands`.
    pub fn and(&mut self, operands: Vec<Formula>) -> Formula {
        self.make(Node::And(operands))
    }

    /// The disjunction of `operands`.
    pub fn or(&mut self, operands: Vec<Formula>) -> Formula {
        self.make(Node::Or(operands))
    }

    /// `condition ? then : otherwise`
    pub fn choose(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        let opposite = self.not(condition);
        let cases = vec![self.and(vec![condition, then]), self.and(vec![opposite, otherwise])];
        self.or(cases)
    }

    /// `X formula`
    pub fn next(&mut self, formula: Formula) -> Formula {
        self.make(Node::Next(1, formula))
    }

    /// `left U right` within `steps`. `left` must hold at the steps before `steps.from` too.
    pub fn until(&mut self, left: Formula, right: Formula, steps: Steps) -> Formula {
        let until = self.make(Node::Until(left, right, steps.to.map(|to| to - steps.from)));
        let Some(before) = steps.from.checked_sub(1) else { return until };
        let parts = [Node::Release(Formula::FALSE, left, Some(before)), Node::Next(steps.from, until)];
        let parts = parts.map(|part| self.make(part));
        self.and(parts.into())
    }

    /// `left R right`, which is `!(!left U !right)`.
    pub fn release(&mut self, left: Formula, right: Formula, steps: Steps) -> Formula {
        let (left, right) = (self.not(left), self.not(right));
        let until = self.until(left, right, steps);
        self.not(until)
    }

    /// `left W right`, which PRISM defines as `!((left & !right) U (!left & !right))`.
    pub fn weak_until(&mut self, left: Formula, right: Formula, steps: Steps) -> Formula {
        let either = self.or(vec![left, right]);
        // From step 0 on, a first step without `left` fails anyway, so the shorter form will do.
        let gone = if steps.from == 0 { Formula::FALSE } else { self.not(left) };
        let released = self.or(vec![gone, right]);
        self.release(released, either, steps)
    }

    /// Whether a finite prefix shows each word that satisfies `formula` to do so, by its syntax.
    pub fn is_co_safe(&self, formula: Formula) -> bool {
        !self.subformulas([formula]).into_iter().any(|part| self.is_greatest_fixpoint(part))
    }

    pub(crate) fn is_least_fixpoint(&self, formula: Formula) -> bool {
        matches!(self.node(formula), Node::Until(_, _, None))
    }

    pub(crate) fn is_greatest_fixpoint(&self, formula: Formula) -> bool {
        matches!(self.node(formula), Node::Release(_, _, None))
    }

    pub(crate) fn node(&self, formula: Formula) -> &Node {
        self.nodes.get(formula.0)
    }

    /// `roots` and all formulas in them, sorted.
    pub(crate) fn subformulas(&self, roots: impl IntoIterator<Item = Formula>) -> Vec<Formula> {
        let mut stack: Vec<_> = roots.into_iter().collect();
        let mut seen = FxHashSet::default();
        while let Some(formula) = stack.pop() {
            match self.node(formula) {
                _ if !seen.insert(formula) => {}
                Node::Literal(..) => {}
                Node::And(operands) | Node::Or(operands) => stack.extend(operands),
                Node::Next(_, operand) => stack.push(*operand),
                Node::Until(left, right, _) | Node::Release(left, right, _) => stack.extend([left, right]),
            }
        }
        let mut all: Vec<_> = seen.into_iter().collect();
        all.sort_unstable();
        all
    }

    /// `node` with `map` applied to its operands.
    pub(crate) fn rebuild(
        &mut self,
        mut node: Node,
        mut map: impl FnMut(&mut Self, Formula) -> Formula,
    ) -> Formula {
        let operands = match &mut node {
            Node::Literal(..) => Vec::new(),
            Node::And(operands) | Node::Or(operands) => operands.iter_mut().collect(),
            Node::Next(_, operand) => vec![operand],
            Node::Until(left, right, _) | Node::Release(left, right, _) => vec![left, right],
        };
        operands.into_iter().for_each(|operand| *operand = map(self, *operand));
        self.make(node)
    }

    /// Interns `node`, simplified.
    pub(crate) fn make(&mut self, node: Node) -> Formula {
        const T: Formula = Formula::TRUE;
        const F: Formula = Formula::FALSE;
        let node = match node {
            Node::And(operands) if operands.contains(&F) => return F,
            Node::Or(operands) if operands.contains(&T) => return T,
            Node::And(operands) => Node::And(as_set(operands, T)),
            Node::Or(operands) => Node::Or(as_set(operands, F)),
            Node::Next(0, result)
            | Node::Until(_, result @ (T | F), _)
            | Node::Release(_, result @ (T | F), _)
            | Node::Until(F, result, _)
            | Node::Release(T, result, _)
            | Node::Until(_, result, Some(0))
            | Node::Release(_, result, Some(0)) => return result,
            node => node,
        };
        match &node {
            Node::And(operands) | Node::Or(operands) if operands.len() == 1 => operands[0],
            _ => Formula(self.nodes.intern(node)),
        }
    }
}

fn as_set(mut operands: Vec<Formula>, neutral: Formula) -> Vec<Formula> {
    operands.retain(|&operand| operand != neutral);
    operands.sort_unstable();
    operands.dedup();
    operands
}
