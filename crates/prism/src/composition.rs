//! Which groups of commands move together, by default or by a `system` block.

use std::collections::BTreeSet;

use mdpcheck_syntax::{Error, Name, Program, Result, Synchronisation, System};

use crate::Scope;
use crate::commands::Group;
use crate::definitions::unknown_action;
use crate::modules::Instance;

const MAX_JOINT_MOVES: usize = 1_000_000;

/// A way to take a step: one enabled command from each of `groups`.
#[derive(Debug, Clone)]
pub(crate) struct JointMove {
    pub action: Option<String>,
    pub groups: Vec<u32>,
}

/// A part of the system. An action in its alphabet without a move is blocked.
#[derive(Default)]
pub(crate) struct Process {
    pub alphabet: BTreeSet<String>,
    pub moves: Vec<JointMove>,
}

pub(crate) fn compose(
    program: &Program,
    modules: &[Instance],
    groups: &[Group],
    scope: &Scope,
) -> Result<Process> {
    let mut composer = Composer { program, modules, groups, scope, used: vec![false; modules.len()] };
    let known = mentioned_actions(program, groups);
    for names in program.systems.iter().flat_map(|(_, system)| parts(system)).map(listed_actions) {
        for (index, name) in names.iter().enumerate() {
            if !known.contains(&name.text) {
                return Err(unknown_action(name, known));
            } else if names[..index].iter().any(|earlier| earlier.text == name.text) {
                return Err(Error::at(&name.span, "this action is listed twice"));
            }
        }
    }
    let mut unnamed = program.systems.iter().filter(|(name, _)| name.is_none());
    let Some((_, system)) = unnamed.next().or(program.systems.first()) else {
        let mut all = (0..modules.len()).map(|module| composer.module(module));
        return all
            .try_fold(Process::default(), |left, right| parallel(left, right, &Synchronisation::Shared));
    };
    if unnamed.next().is_some() {
        return Err(Error::at(&modules[0].name.span, "the model has more than one unnamed `system` block"));
    }
    let process = composer.system(system)?;
    match composer.used.iter().position(|used| !used) {
        Some(module) => {
            Err(Error::at(&modules[module].name.span, "this module is missing from the `system` block"))
        }
        None => Ok(process),
    }
}

/// The actions of all modules, and those that a `system` block renames any to.
pub(crate) fn mentioned_actions<'a>(program: &'a Program, groups: &'a [Group]) -> BTreeSet<&'a String> {
    let renamings =
        program.systems.iter().flat_map(|(_, system)| parts(system)).flat_map(|part| match part {
            System::Rename(_, pairs) => &pairs[..],
            _ => &[],
        });
    groups
        .iter()
        .filter_map(|group| group.action.as_ref())
        .chain(renamings.map(|(_, new)| &new.text))
        .collect()
}

/// `system` and all systems within it.
fn parts(system: &System) -> impl Iterator<Item = &System> {
    let mut stack = vec![system];
    std::iter::from_fn(move || {
        stack.pop().inspect(|part| match part {
            System::Parallel(_, inner) => stack.extend(inner),
            System::Hide(inner, _) | System::Rename(inner, _) => stack.push(inner),
            System::Module(_) | System::Reference(_) => {}
        })
    })
}

/// The actions that `part` itself synchronises on, hides or renames.
fn listed_actions(part: &System) -> Vec<&Name> {
    match part {
        System::Parallel(Synchronisation::On(names), _) | System::Hide(_, names) => names.iter().collect(),
        System::Rename(_, pairs) => pairs.iter().map(|(old, _)| old).collect(),
        _ => Vec::new(),
    }
}

struct Composer<'a, 's> {
    program: &'a Program,
    modules: &'a [Instance<'a>],
    groups: &'a [Group],
    scope: &'a Scope<'s>,
    used: Vec<bool>,
}

impl Composer<'_, '_> {
    fn module(&self, module: usize) -> Process {
        let own = (0..).zip(self.groups).filter(|(_, group)| group.module == module);
        let moves: Vec<_> =
            own.map(|(id, group)| JointMove { action: group.action.clone(), groups: vec![id] }).collect();
        Process { alphabet: moves.iter().filter_map(|joint| joint.action.clone()).collect(), moves }
    }

    fn system(&mut self, system: &System) -> Result<Process> {
        let scope = self.scope;
        scope.nested(&self.modules[0].name.span, || match system {
            System::Module(name) => {
                let module = self.modules.iter().position(|module| module.name.text == name.text);
                let module = module
                    .ok_or_else(|| Error::at(&name.span, format!("there is no module `{}`", name.text)))?;
                if std::mem::replace(&mut self.used[module], true) {
                    return Err(Error::at(&name.span, "this module is named twice in the `system` block"));
                }
                Ok(self.module(module))
            }
            System::Reference(name) => {
                let mut systems = self.program.systems.iter();
                let block =
                    systems.find(|(other, _)| other.as_ref().is_some_and(|other| other.text == name.text));
                let (_, system) =
                    block.ok_or_else(|| Error::at(&name.span, "no `system` block has this name"))?;
                scope.expanding(name.span.text(), &name.span, || self.system(system))
            }
            System::Parallel(synchronisation, parts) => {
                let first = self.system(&parts[0])?;
                parts[1..]
                    .iter()
                    .try_fold(first, |left, part| parallel(left, self.system(part)?, synchronisation))
            }
            System::Hide(part, hidden) => {
                Ok(relabel(self.system(part)?, |action| (!mentions(hidden, &action)).then_some(action)))
            }
            System::Rename(part, pairs) => Ok(relabel(self.system(part)?, |action| {
                Some(
                    pairs
                        .iter()
                        .find(|(old, _)| old.text == action)
                        .map_or(action, |(_, new)| new.text.clone()),
                )
            })),
        })
    }
}

fn mentions(names: &[Name], action: &str) -> bool {
    names.iter().any(|name| name.text == action)
}

fn relabel(process: Process, new: impl Fn(String) -> Option<String>) -> Process {
    let moves =
        process.moves.into_iter().map(|joint| JointMove { action: joint.action.and_then(&new), ..joint });
    Process { moves: moves.collect(), alphabet: process.alphabet.into_iter().filter_map(&new).collect() }
}

fn parallel(left: Process, right: Process, synchronisation: &Synchronisation) -> Result<Process> {
    let together = |joint: &JointMove| match (&joint.action, synchronisation) {
        (None, _) => false,
        (Some(action), Synchronisation::Shared) => {
            left.alphabet.contains(action) && right.alphabet.contains(action)
        }
        (Some(action), Synchronisation::On(actions)) => mentions(actions, action),
    };
    let (left_shared, mut moves): (Vec<_>, Vec<_>) = left.moves.into_iter().partition(together);
    let (mut right_shared, right_alone): (Vec<_>, Vec<_>) = right.moves.into_iter().partition(together);
    moves.extend(right_alone);
    right_shared.sort_by(|a, b| a.action.cmp(&b.action));
    for first in &left_shared {
        let from = right_shared.partition_point(|second| second.action < first.action);
        for second in right_shared[from..].iter().take_while(|second| second.action == first.action) {
            moves.push(JointMove {
                action: first.action.clone(),
                groups: [&first.groups[..], &second.groups].concat(),
            });
        }
        if moves.len() > MAX_JOINT_MOVES {
            return Err(Error::limit(format!("the modules synchronise in more than {MAX_JOINT_MOVES} ways")));
        }
    }
    Ok(Process { alphabet: &left.alphabet | &right.alphabet, moves })
}
