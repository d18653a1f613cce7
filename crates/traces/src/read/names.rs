//! The usual names of columns and JSON keys.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Run,
    Input,
    /// An input if there is an output too, and else the output of a Markov chain.
    Event,
    Output,
    /// The output after the step, where another column holds the one before.
    NextOutput,
    /// What orders the events.
    Time,
}

/// How surely a name has its role.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Sure,
    /// One of several columns, such as `out_speed` or `eval:speed`.
    Part,
    /// Used only if no better name is there.
    Weak,
}

/// How programs write a missing value.
pub(super) const MISSING: [&str; 11] =
    ["NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "None", "null", "NULL", "\\N", "-"];

const NAMES: [(Role, Rank, &str); 10] = [
    (
        Role::Run,
        Rank::Sure,
        "run trace episode case session trajectory trial rollout caseconcept lauf durchlauf",
    ),
    (Role::Run, Rank::Weak, "id test testcase testrun execution experiment sequence ep traj sid"),
    (Role::Input, Rank::Sure, "input action act command cmd stimulus in eingabe aktion"),
    (Role::Input, Rank::Weak, "request operation op call trigger"),
    (Role::Event, Rank::Weak, "symb symbol event activity concept"),
    (Role::Output, Rank::Sure, "output observation obs out response eval ausgabe beobachtung"),
    (Role::Output, Rank::Weak, "state result status outcome label reply observed zustand"),
    (Role::NextOutput, Rank::Sure, "nextstate nextobs nextobservation nextoutput newstate obsnext statenext"),
    (Role::Time, Rank::Sure, "step timestep seq stepindex eventindex tick t order position"),
    (
        Role::Time,
        Rank::Weak,
        "time timestamp ts datetime date timetimestamp eventtime logtime created createdat loggedat \
         recordedat receivedat occurredat zeit uhrzeit datum zeitstempel",
    ),
];

/// Columns that say nothing about the run, the input or the output.
const NEUTRAL: &str = "index idx row no nr unnamed type reward rewards done terminated truncated terminal \
                       info note notes comment comments level duration";

/// What a header may call the columns of a file with one trace a line.
const POSITIONS: &str = "step steps symbol symbols column col field item v x s o i a initial init \
                         initialoutput initialstate initialobservation firstoutput traces inputs outputs \
                         inputoutput unnamed etc";

/// The role that `name` suggests, in any case and with or without `_id`, a unit or the like.
pub(super) fn role(name: &str) -> Option<(Role, Rank)> {
    whole_name_role(name).or_else(|| {
        let end = name.find(['_', '.', ':', ' ']).or_else(|| name.find(char::is_numeric))?;
        let (role, rank) = look_up(&key(&name[..end]))?;
        let is_flexfringe = name[end..].starts_with(':');
        match role {
            Role::Time => Some((role, Rank::Weak)),
            _ if is_flexfringe => Some((role, Rank::Part)),
            // `response_time` and `action_id` are about the output and the input, but are neither.
            _ if lists("time ms id count timestamp", &key(part(name))) => None,
            Role::Input | Role::Output if rank == Rank::Sure => Some((role, Rank::Part)),
            _ => None,
        }
    })
}

fn whole_name_role(name: &str) -> Option<(Role, Rank)> {
    let key = key(name);
    let with_suffix = |suffix: &&str| {
        let (role, rank) = look_up(key.strip_suffix(suffix)?)?;
        // `event_id` and the like number the rows.
        let is_same = matches!(role, Role::Run | Role::Time) || matches!(*suffix, "name" | "symbol");
        is_same.then_some((role, rank))
    };
    look_up(&key).or_else(|| {
        ["id", "no", "nr", "num", "number", "index", "idx", "name", "symbol"].iter().find_map(with_suffix)
    })
}

fn look_up(key: &str) -> Option<(Role, Rank)> {
    static ROLES: LazyLock<FxHashMap<&str, (Role, Rank)>> = LazyLock::new(|| {
        let each = |&(role, rank, words): &(Role, Rank, &'static str)| {
            words.split(' ').map(move |word| (word, (role, rank)))
        };
        NAMES.iter().flat_map(each).collect()
    });
    ROLES.get(key).copied()
}

/// The own name of a [`Rank::Part`] column: `speed` for `out_speed`.
pub(super) fn part(name: &str) -> &str {
    name.split_once(['_', '.', ':', ' ']).map_or("", |(_, rest)| rest)
}

/// Whether `name` can be left aside without a doubt.
pub(super) fn is_neutral(name: &str) -> bool {
    let key = stem(name);
    let is_attribute =
        ["attr/", "attr:", "tattr/", "tattr:", "type:"].iter().any(|start| name.starts_with(start));
    key.is_empty() || is_attribute || lists(NEUTRAL, &key)
}

/// Whether `name` heads a column of row numbers or run ids.
pub(super) fn is_row_name(name: &str) -> bool {
    name == "#"
        || lists("index idx row no nr", &key(name))
        || role(name).is_some_and(|(role, _)| role == Role::Run)
}

/// Whether `name` is one like `Step 3` or `V1`.
pub(super) fn is_position(name: &str) -> bool {
    matches!(name, "..." | "…") || lists(POSITIONS, &stem(name)) || role(&stem(name)).is_some()
}

/// `name` in lower case, without punctuation or a unit in brackets.
pub(super) fn key(name: &str) -> String {
    let name = super::error::prefix(name, 200);
    let bare = name.split(['(', '[']).next().unwrap_or(name);
    bare.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The same without digits.
fn stem(name: &str) -> String {
    key(name).replace(char::is_numeric, "")
}

pub(super) fn lists(words: &str, key: &str) -> bool {
    words.split_ascii_whitespace().any(|word| word == key)
}
