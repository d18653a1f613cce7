//! Commands compiled to work on packed states.

use std::collections::BTreeMap;
use std::ops::Range;

use mdpcheck_model::{Field, Variable};
use mdpcheck_syntax::{self as syntax, BinaryOp, Error, ExprKind, Name, Result, Span, Type};

use crate::modules::{Instance, Variables};
use crate::{Scope, Term};

pub(crate) struct Command {
    pub guard: Term,
    pub branches: Vec<Branch>,
    /// The index of its [`Group`].
    pub group: u32,
    pub module: String,
    pub span: Span,
}

pub(crate) struct Branch {
    pub probability: Term,
    /// A probability no further from 0 than this is only rounding.
    pub residue: f64,
    /// For each word of a state: the bits that are assigned, and those of constant assignments.
    pub words: Vec<(u64, u64)>,
    /// The assignments that depend on the state.
    pub assignments: Vec<Assignment>,
}

pub(crate) struct Assignment {
    pub field: Field,
    pub high: i32,
    pub value: Term,
    pub variable: Name,
}

/// The commands of one module with one action. They are numbered consecutively.
pub(crate) struct Group {
    pub module: usize,
    pub action: Option<String>,
}

pub(crate) fn compile<'a>(
    modules: &'a [Instance<'a>],
    variables: &Variables,
    scope: &Scope<'a>,
) -> Result<(Vec<Command>, Vec<Group>)> {
    let (mut commands, mut groups) = (Vec::new(), Vec::new());
    for (index, module) in modules.iter().enumerate() {
        let writer = Writer { variables, own: variables.locals[index].clone(), scope };
        scope.with_renaming(Some(&module.renaming), || {
            let mut by_action: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for command in module.commands {
                by_action
                    .entry(command.action.as_ref().map(|a| scope.renamed(&a.text)))
                    .or_default()
                    .push(command);
            }
            for (action, members) in by_action {
                for command in members {
                    commands.push(Command {
                        guard: scope.expect(&command.guard, Type::Bool)?,
                        branches: command
                            .branches
                            .iter()
                            .map(|b| writer.branch(b, command))
                            .collect::<Result<_>>()?,
                        group: groups.len() as u32,
                        module: module.name.text.clone(),
                        span: command.span.clone(),
                    });
                }
                groups.push(Group { module: index, action: action.map(String::from) });
            }
            Ok(())
        })?;
    }
    Ok((commands, groups))
}

/// Compiles the updates of one module.
struct Writer<'s, 'a> {
    variables: &'s Variables,
    own: Range<usize>,
    scope: &'s Scope<'a>,
}

impl Writer<'_, '_> {
    fn branch(&self, branch: &syntax::Branch, command: &syntax::Command) -> Result<Branch> {
        let (probability, residue) =
            branch.probability.as_ref().map_or(Ok((Term::Constant(1.0), 0.0)), |p| self.probability(p))?;
        let mut words = vec![(0, 0); self.variables.layout.words()];
        let mut assignments = Vec::new();
        for (name, value) in &branch.assignments {
            let &Variable { field, high, boolean, name: ref text } = self.writable(name, command)?;
            let (assigned, constants) = &mut words[field.word as usize];
            if *assigned >> field.shift & 1 != 0 {
                return Err(Error::at(&name.span, format!("`{text}` is assigned twice in one update")));
            }
            *assigned |= u64::from(field.mask) << field.shift;
            match self.scope.expect(value, if boolean { Type::Bool } else { Type::Int })? {
                Term::Constant(value) if (field.low..=high).contains(&(value as i32)) => {
                    *constants |= u64::from((value as i32).abs_diff(field.low)) << field.shift;
                }
                // A constant out of range is an error only if the command is ever taken.
                value => {
                    let variable = Name { text: text.clone(), span: name.span.clone() };
                    assignments.push(Assignment { field, high, value, variable });
                }
            }
        }
        Ok(Branch { probability, residue, words, assignments })
    }

    fn probability(&self, expr: &syntax::Expr) -> Result<(Term, f64)> {
        let term = self.scope.expect(expr, Type::Double)?;
        if let Some(exact) = self.scope.exact(expr) {
            return Ok((Term::Constant(exact.to_f64()), 0.0));
        }
        let remainder = matches!(&expr.kind, ExprKind::Chain(_, rest) if rest.iter().all(|(op, _)| *op == BinaryOp::Minus));
        let from_one = expr
            .children()
            .first()
            .is_some_and(|first| matches!(first.kind, ExprKind::Int(1) | ExprKind::Double(1.0)));
        Ok((term, if remainder && from_one { 2.0 * f64::EPSILON } else { 0.0 }))
    }

    fn writable(&self, name: &Name, command: &syntax::Command) -> Result<&Variable> {
        let variable = self.scope.variable(name)?;
        let among =
            |range: &Range<usize>| self.variables.layout.variables()[range.clone()].contains(variable);
        let problem = match (among(&self.own), among(&self.variables.globals)) {
            (false, false) => "belongs to another module",
            (false, true) if command.action.is_some() => {
                "is global, so only a command without an action may write it"
            }
            _ => return Ok(variable),
        };
        Err(Error::at(&name.span, format!("`{}` {problem}", variable.name)))
    }
}
