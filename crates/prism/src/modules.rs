//! Modules with their renamings resolved, and the variables that they declare.

use std::ops::Range;

use mdpcheck_model::Layout;
use mdpcheck_syntax::{Command, Domain, Error, ModuleBody, Name, Program, Result, Type, VariableDeclaration};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::definitions::defined_twice;
use crate::scope::Renaming;
use crate::{Definitions, Scope, did_you_mean};

/// A module: some module's own text, read under a renaming.
pub(crate) struct Instance<'a> {
    pub name: &'a Name,
    pub variables: &'a [VariableDeclaration],
    pub commands: &'a [Command],
    pub renaming: Renaming<'a>,
}

pub(crate) fn instances<'a>(program: &'a Program, definitions: &Definitions) -> Result<Vec<Instance<'a>>> {
    let mut bodies = FxHashMap::default();
    for module in &program.modules {
        if bodies.insert(module.name.text.as_str(), &module.body).is_some() {
            return Err(defined_twice(&module.name));
        }
    }
    let instance = |name: &'a Name, mut body: &'a ModuleBody| {
        let mut renaming = Renaming::default();
        for _ in 0..program.modules.len() {
            let (base, pairs) = match body {
                ModuleBody::Own(variables, commands) => {
                    return Ok(Instance { name, variables, commands, renaming });
                }
                ModuleBody::Renamed(base, pairs) => (base, pairs),
            };
            renaming = compose(pairs, renaming, definitions)?;
            body = bodies.get(base.text.as_str()).ok_or_else(|| {
                let hint = did_you_mean(&base.text, bodies.keys().copied());
                Error::at(&base.span, format!("there is no module `{}`{hint}", base.text))
            })?;
        }
        Err(Error::at(&name.span, "this module is a renamed copy of itself"))
    };
    program.modules.iter().map(|module| instance(&module.name, &module.body)).collect()
}

/// The renaming that applies `pairs` all at once, and then `later`.
fn compose<'a>(
    pairs: &'a [(Name, Name)],
    later: Renaming<'a>,
    definitions: &Definitions,
) -> Result<Renaming<'a>> {
    let mut first = Renaming::default();
    for (old, new) in pairs {
        if let Some(formula) =
            [old, new].into_iter().find(|name| definitions.formulas.contains_key(&name.text))
        {
            let message = "a formula cannot be renamed: it is expanded first, so rename the names in it";
            return Err(Error::at(&formula.span, message));
        }
        if first.insert(&old.text, later.get(new.text.as_str()).copied().unwrap_or(&new.text)).is_some() {
            return Err(Error::at(&old.span, format!("`{}` is renamed twice", old.text)));
        }
    }
    Ok(later.into_iter().chain(first).collect())
}

/// The variables of a program.
#[derive(Default)]
pub(crate) struct Variables {
    pub layout: Layout,
    /// Each variable's value in the initial state, if there is no `init` block.
    pub initial: Vec<i32>,
    /// The indices of the globals, and of each module's own.
    pub globals: Range<usize>,
    pub locals: Vec<Range<usize>>,
}

impl Variables {
    pub fn declare(program: &Program, modules: &[Instance], definitions: &Definitions) -> Result<Self> {
        let scope = Scope::new(definitions, None, None);
        let mut variables = Self::default();
        let mut names = FxHashSet::default();
        let mut add_all = |declarations: &[VariableDeclaration], module: Option<&Instance>| {
            let start = variables.initial.len();
            for declaration in declarations {
                let name =
                    Name { text: scope.renamed(&declaration.name.text).into(), ..declaration.name.clone() };
                definitions.require_new(&name)?;
                if !names.insert(name.text.clone()) {
                    return Err(match module.filter(|module| !module.renaming.is_empty()) {
                        Some(copy) => Error::at(
                            &copy.name.span,
                            format!("this module needs a new name for `{}`", name.text),
                        ),
                        None => defined_twice(&name),
                    });
                }
                if let (Some(init), Some(_)) = (&declaration.init, &program.init) {
                    return Err(Error::at(
                        &init.span,
                        "a model with an `init` block cannot have `init` on variables",
                    ));
                }
                variables.add(name, declaration, &scope)?;
            }
            Ok(start..variables.initial.len())
        };
        let globals = add_all(&program.globals, None)?;
        let locals =
            modules.iter().map(|m| scope.with_renaming(Some(&m.renaming), || add_all(m.variables, Some(m))));
        variables.locals = locals.collect::<Result<_>>()?;
        variables.globals = globals;
        Ok(variables)
    }

    fn add(&mut self, name: Name, declaration: &VariableDeclaration, scope: &Scope) -> Result<()> {
        let bound = |expr| scope.constant(expr, Type::Int).map(|value| value as i32);
        let (of, low, high, default) = match &declaration.domain {
            Domain::Bool => (Type::Bool, 0, 1, 0),
            Domain::Int => (Type::Int, i32::MIN, i32::MAX, 0),
            Domain::Range(ends) => (Type::Int, bound(&ends[0])?, bound(&ends[1])?, bound(&ends[0])?),
        };
        if low > high {
            return Err(Error::at(
                &name.span,
                format!("the range [{low}..{high}] of `{}` is empty", name.text),
            ));
        }
        let initial = declaration
            .init
            .as_ref()
            .map_or(Ok(default), |init| scope.constant(init, of).map(|v| v as i32))?;
        if !(low..=high).contains(&initial) {
            let message = format!(
                "the initial value {initial} of `{}` is outside its range [{low}..{high}]",
                name.text
            );
            return Err(Error::at(&name.span, message));
        }
        self.layout.add(name.text, of == Type::Bool, low, high);
        self.initial.push(initial);
        Ok(())
    }
}
