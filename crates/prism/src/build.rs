//! From a program to a model.

use std::collections::BTreeSet;

use mdpcheck_model::{
    DEADLOCK, INIT, IdRange, Label, Layout, Model, ModelKind, ModelParts, Progress, Rewards, Valuations,
};
use mdpcheck_syntax::{Definition, Earner, Error, Name, Program, Properties, Result, Type};
use mdpcheck_text::{Setting, message};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::assemble::Assembler;
use crate::composition::{Process, compose, mentioned_actions};
use crate::definitions::defined_twice;
use crate::explore::explore;
use crate::guards::GuardIndex;
use crate::modules::{Variables, instances};
use crate::store::StateStore;
use crate::successors::{Generator, Move};
use crate::{Definitions, Point, RewardTerms, Scope, Term, commands, focus, initial};

/// How many states a model may have unless the user says otherwise.
pub const DEFAULT_MAX_STATES: usize = 30_000_000;

/// How to build a model.
#[derive(Debug, Clone, Copy)]
pub struct BuildOptions<'a> {
    /// Values for the open constants, as (name, expression).
    pub constants: &'a [(String, String)],
    /// If given, the model serves these properties alone and lacks what they do not need.
    pub only_for: Option<&'a Properties>,
    /// The most states to explore.
    pub max_states: usize,
    /// How deep expressions may nest.
    pub max_depth: usize,
}

/// A model with the names that its properties may use.
#[derive(Debug, Clone)]
pub struct Built {
    /// The reachable states.
    pub model: Model,
    /// The program's constants and formulas.
    pub definitions: Definitions,
    /// Whether states that lie beyond the targets of all properties were left out.
    pub truncated: bool,
}

/// Type-checks `program` and explores it.
pub fn build(program: &Program, options: &BuildOptions, progress: Progress) -> Result<Built> {
    let mut definitions = Definitions::new(options.max_depth);
    definitions.declare(&program.declarations, options.constants)?;
    require_constants(program, &definitions)?;
    let modules = instances(program, &definitions)?;
    let variables = Variables::declare(program, &modules, &definitions)?;
    let layout = &variables.layout;
    let scope = Scope::new(&definitions, Some(layout), None);
    check_declarations(program, &scope)?;
    let labels = compile_labels(program, &scope)?;
    let (commands, groups) = commands::compile(&modules, &variables, &scope)?;
    let process = compose(program, &modules, &groups, &scope)?;
    let actions: Vec<String> = process.alphabet.iter().cloned().collect();
    let (rewards, reward_terms) =
        compile_rewards(program, &actions, &mentioned_actions(program, &groups), &scope, options)?
            .into_iter()
            .unzip();
    let max_states = options.max_states.min(i32::MAX as usize);
    let generator = Generator {
        layout,
        chain: program.chain,
        guards: GuardIndex::new(&commands, layout),
        commands,
        moves: moves_by_first_group(&process, &actions, groups.len()),
        rewards: reward_terms,
        cut_off: cut_off(program, &definitions, layout, options),
        max_states,
    };

    let store = initial_states(program, &variables, &scope, max_states)?;
    let initial = IdRange::first(store.len()).collect();
    let keep_actions =
        !program.chain && !actions.is_empty() && options.only_for.is_none_or(focus::needs_actions);
    let mut assembler = Assembler::new(store, keep_actions, rewards);
    let truncated = explore(&generator, &mut assembler, progress)?;

    let invalid = |error: mdpcheck_model::ModelError| Error::input(error.to_string());
    let kind = if program.chain { ModelKind::Chain } else { ModelKind::Mdp };
    let mut parts = ModelParts::new(kind, assembler.mdp.finish().map_err(invalid)?);
    let valuations = Valuations { layout: layout.clone(), words: assembler.store.words };
    let only_for = options.only_for.filter(|_| parts.mdp.state_count() > focus::ALWAYS_WHOLE);
    let wanted = |name| only_for.is_none_or(|properties| focus::mentions_label(properties, name));
    let labels = labels.par_iter().filter(|(label, _)| wanted(&label.name.text));
    let labels: Vec<_> = labels.map(|(label, term)| evaluate_label(label, term, &valuations)).collect();
    parts.labels = labels.into_iter().collect::<Result<_>>()?;
    parts.valuations = Some(valuations);
    parts.initial = initial;
    parts.deadlocks.extend(assembler.deadlocks);
    parts.rewards = assembler.rewards;
    if let Some(choice_actions) = assembler.actions {
        (parts.actions, parts.choice_actions) = (actions, choice_actions);
    }
    Ok(Built { model: parts.build().map_err(invalid)?, definitions: definitions.clone(), truncated })
}

/// Names all open constants at once, so that one more try is enough.
fn require_constants(program: &Program, definitions: &Definitions) -> Result<()> {
    let names = program.declarations.constants.iter().map(|constant| &constant.name);
    let open: Vec<_> = names.filter(|name| definitions.constants[&name.text].value.is_none()).collect();
    let list = |form: fn(&str) -> String, separator| {
        open.iter().map(|name| form(&name.text)).collect::<Vec<_>>().join(separator)
    };
    let (names, values) = (list(|name| format!("`{name}`"), ", "), list(|name| format!("{name}=VALUE"), ","));
    let option = Setting::new("const").with(values);
    match open[..] {
        [] => Ok(()),
        [only] => Err(Error::at(
            &only.span,
            message!("the constant {} is undefined; set it with {}", names, option),
        )),
        [first, ..] => Err(Error::at(
            &first.span,
            message!("the constants {} are undefined; set them with {}", names, option),
        )),
    }
}

/// Finds the faults in what nothing uses, too.
fn check_declarations(program: &Program, scope: &Scope) -> Result<()> {
    for constant in &program.declarations.constants {
        scope.named_constant(&constant.name.text, &constant.name.span)?;
    }
    program.declarations.formulas.iter().try_for_each(|formula| scope.compile(&formula.body).map(drop))
}

fn compile_labels<'a>(program: &'a Program, scope: &Scope) -> Result<Vec<(&'a Definition, Term)>> {
    let mut names = FxHashSet::default();
    let compile = |label: &'a Definition| match label.name.text.as_str() {
        INIT | DEADLOCK => Err(Error::at(&label.name.span, "this label is built in and cannot be defined")),
        name if !names.insert(name) => Err(defined_twice(&label.name)),
        _ => Ok((label, scope.expect(&label.body, Type::Bool)?)),
    };
    program.declarations.labels.iter().map(compile).collect()
}

fn compile_rewards(
    program: &Program,
    actions: &[String],
    mentioned: &BTreeSet<&String>,
    scope: &Scope,
    options: &BuildOptions,
) -> Result<Vec<(Rewards, RewardTerms)>> {
    let needed = options.only_for.map(|properties| focus::needed_rewards(program, properties));
    let mut names = FxHashSet::default();
    let mut compiled = Vec::new();
    for (index, structure) in program.rewards.iter().enumerate() {
        if let Some(name) = structure.name.as_ref().filter(|name| !names.insert(&name.text)) {
            return Err(defined_twice(name));
        }
        // An action that is hidden or renamed away is no fault, but nothing earns its reward.
        let gone = |name: &Name| mentioned.contains(&name.text) && actions.binary_search(&name.text).is_err();
        let items = structure
            .items
            .iter()
            .filter(|item| !matches!(&item.earner, Earner::Action(Some(name)) if gone(name)));
        let terms = RewardTerms::new(items, actions, scope)?;
        if needed.as_ref().is_none_or(|needed| needed[index]) {
            let name = structure.name.as_ref().map(|name| name.text.clone());
            compiled.push((Rewards { name, ..Rewards::default() }, terms));
        }
    }
    Ok(compiled)
}

fn moves_by_first_group(process: &Process, actions: &[String], groups: usize) -> Vec<Vec<Move>> {
    let mut moves: Vec<Vec<Move>> = (0..groups).map(|_| Vec::new()).collect();
    for joint in &process.moves {
        let action = joint.action.as_ref().and_then(|action| actions.binary_search(action).ok());
        moves[joint.groups[0] as usize].push(Move { action, partners: joint.groups[1..].to_vec() });
    }
    moves
}

fn cut_off(
    program: &Program,
    definitions: &Definitions,
    layout: &Layout,
    options: &BuildOptions,
) -> Option<(usize, Term)> {
    let properties = options.only_for?;
    let mut definitions = definitions.clone();
    definitions.declare(&properties.declarations, options.constants).ok()?;
    Some((focus::ALWAYS_WHOLE, focus::decided(program, properties, &definitions, layout)?))
}

fn initial_states(
    program: &Program,
    variables: &Variables,
    scope: &Scope,
    max_states: usize,
) -> Result<StateStore> {
    let layout = &variables.layout;
    let mut store = StateStore::new(layout.words());
    let Some(predicate) = &program.init else {
        let mut words = vec![0; layout.words()];
        layout
            .variables()
            .iter()
            .zip(&variables.initial)
            .for_each(|(v, &value)| v.field.set(&mut words, value));
        store.insert::<0>(&words);
        return Ok(store);
    };
    let term = scope.expect(predicate, Type::Bool)?;
    initial::enumerate(&term, layout, &mut store, max_states)
        .map_err(|error| error.or_at(&predicate.span))?;
    if store.len() == 0 {
        Err(Error::at(&predicate.span, "no state satisfies the `init` block"))
    } else {
        Ok(store)
    }
}

fn evaluate_label(label: &Definition, term: &Term, valuations: &Valuations) -> Result<Label> {
    let count = valuations.words.len() / valuations.layout.words();
    let states = term.select(count, |state| Point::new(state, valuations.state(state))).map_err(
        |(fault, state)| {
            let state = valuations.layout.describe(valuations.state(state));
            Error::at(&label.body.span, format!("{fault}, in state {state}"))
        },
    )?;
    Ok(Label { name: label.name.text.clone(), states })
}
