//! Every solver against enumeration of schedulers, and every scheduler against its own value.

use std::collections::BTreeMap;

use crate::common::{Choice, Plain, answer, assert_encloses, bounds, induced, objective};
use mdpcheck_check::{Bounds, SchedulerTable, Settings};
use mdpcheck_model::{IdRange, IdVec, MdpBuilder, Model, StateId};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// The states of a chain that can reach `goal` by way of `through`.
fn reaching(chain: &Plain, goal: &[bool], through: &[bool]) -> Vec<bool> {
    let step = |found: Vec<bool>| {
        (0..found.len())
            .map(|s| found[s] || (through[s] && chain.choices[s][0].1.iter().any(|&(t, _)| found[t])))
            .collect()
    };
    (0..goal.len()).fold(goal.to_vec(), |found, _| step(found))
}

fn not(set: &[bool]) -> Vec<bool> {
    set.iter().map(|member| !member).collect()
}

/// `x[0]`, where `x = constant + P x` on `unknown` and `x = constant` elsewhere, by Gauss-Jordan.
fn solve(chain: &Plain, unknown: &[bool], constant: impl Fn(usize) -> f64) -> f64 {
    let n = unknown.len();
    let mut rows = vec![vec![0.0; n + 1]; n];
    for (s, row) in rows.iter_mut().enumerate() {
        (row[s], row[n]) = (1.0, constant(s));
        chain.choices[s][0].1.iter().filter(|_| unknown[s]).for_each(|&(t, p)| row[t] -= p);
    }
    for pivot in 0..n {
        let above = rows[pivot].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|&(s, _)| s != pivot) {
            let factor = row[pivot] / above[pivot];
            row.iter_mut().zip(&above).for_each(|(entry, above)| *entry -= factor * above);
        }
    }
    rows[0][n] / rows[0][0]
}

/// The probabilities of `left U goal` and of its negation.
fn until(chain: &Plain, left: &[bool], goal: &[bool]) -> [f64; 2] {
    let possible = reaching(chain, goal, left);
    let may_fail = reaching(chain, &not(&possible), &not(goal));
    let unknown: Vec<_> = possible.iter().zip(&may_fail).map(|(a, b)| a & b).collect();
    [&may_fail, &possible].map(|other| solve(chain, &unknown, |s| f64::from(!other[s])))
}

fn step_reward(chain: &Plain, state: usize) -> f64 {
    chain.state_rewards[state] + chain.choices[state][0].0
}

fn reward_until(chain: &Plain, goal: &[bool]) -> f64 {
    let may_miss = reaching(chain, &not(&reaching(chain, goal, &not(goal))), &not(goal));
    let unknown: Vec<_> = may_miss.iter().zip(goal).map(|(miss, goal)| !miss && !goal).collect();
    if may_miss[0] {
        f64::INFINITY
    } else {
        solve(chain, &unknown, |s| if unknown[s] { step_reward(chain, s) } else { 0.0 })
    }
}

fn total_reward(chain: &Plain) -> f64 {
    let earns: Vec<_> = (0..chain.a.len()).map(|s| step_reward(chain, s) > 0.0).collect();
    reward_until(chain, &not(&reaching(chain, &earns, &vec![true; earns.len()])))
}

/// Checks the minimum and the maximum, and that the schedulers for them attain them.
fn assert_optimal(plain: &Plain, query: &str, [least, most]: [f64; 2], seed: u64) {
    let model = plain.model();
    for (direction, expected) in [("min", least), ("max", most)] {
        let property = query.replacen("=?", &format!("{direction}=?"), 1);
        assert_encloses(bounds(&model, &property), expected, &format!("seed {seed}, {property}"));
        let attained = bounds(&induced(&model, &property), query).value();
        assert!(
            attained == expected || (attained - expected).abs() <= 2e-6 * expected,
            "seed {seed}, {property}: {attained} for {expected}"
        );
    }
}

fn extremes(plain: &Plain, value: impl Fn(&Plain) -> f64) -> [f64; 2] {
    plain
        .chains()
        .map(|chain| value(&chain))
        .fold([f64::INFINITY, 0.0], |[least, most], v| [least.min(v), most.max(v)])
}

fn unbounded_cases(plain: &Plain) -> [(&'static str, [f64; 2]); 6] {
    let all = vec![true; plain.a.len()];
    let neither: Vec<_> = plain.a.iter().zip(&plain.b).map(|(a, b)| !a && !b).collect();
    [
        ("P=? [F b]", extremes(plain, |c| until(c, &all, &c.b)[0])),
        ("P=? [a U b]", extremes(plain, |c| until(c, &c.a, &c.b)[0])),
        ("P=? [G a]", extremes(plain, |c| until(c, &all, &not(&c.a))[1])),
        ("P=? [a W b]", extremes(plain, |c| until(c, &not(&c.b), &neither)[1])),
        ("R=? [F b]", extremes(plain, |c| reward_until(c, &c.b))),
        ("R=? [C]", extremes(plain, total_reward)),
    ]
}

#[test]
fn unbounded_objectives_match_enumeration() {
    for seed in 0..1500 {
        let plain = Plain::random(seed);
        unbounded_cases(&plain)
            .into_iter()
            .for_each(|(query, expected)| assert_optimal(&plain, query, expected, seed));
    }
}

/// Each step nearly always only goes to a twin of its state and back. That keeps all values, but
/// stalls iteration, and from 1e-17 on doubles cannot tell the choices apart.
fn slowed(plain: &Plain, pace: f64) -> Plain {
    let n = plain.a.len();
    let choices = (0..n).map(|s| {
        let slow = |(reward, row): &Choice| {
            let row = row.iter().map(|&(t, p)| (t, p * pace)).chain([(n + s, 1.0 - pace)]);
            ((reward + plain.state_rewards[s]) * pace, row.collect())
        };
        plain.choices[s].iter().map(slow).collect()
    });
    Plain {
        choices: choices.chain((0..n).map(|s| vec![(0.0, vec![(s, 1.0)])])).collect(),
        state_rewards: vec![0.0; 2 * n],
        a: plain.a.repeat(2),
        b: plain.b.repeat(2),
    }
}

#[test]
fn stiff_models_match_enumeration() {
    for seed in 0..300 {
        let plain = Plain::random(seed);
        let stiff = slowed(&plain, [1e-4, 1e-9, 1e-30][seed as usize % 3]);
        unbounded_cases(&plain)
            .into_iter()
            .for_each(|(query, expected)| assert_optimal(&stiff, query, expected, seed));
    }
}

/// The optimum over all histories, by unfolding them. `stop` gives a value where a run is decided.
fn unfold(
    plain: &Plain,
    at: (usize, u32),
    best: fn(f64, f64) -> f64,
    earns: bool,
    stop: &dyn Fn(usize, u32) -> Option<f64>,
) -> f64 {
    let (state, step) = at;
    stop(state, step).unwrap_or_else(|| {
        let values = plain.choices[state].iter().map(|(reward, row)| {
            let later: f64 =
                row.iter().map(|&(t, p)| p * unfold(plain, (t, step + 1), best, earns, stop)).sum();
            later + if earns { reward + plain.state_rewards[state] } else { 0.0 }
        });
        values.reduce(best).unwrap()
    })
}

#[test]
fn bounded_objectives_match_unfolding() {
    for seed in 0..400 {
        let plain = &Plain::random(seed);
        let both = |earns, stop: &dyn Fn(usize, u32) -> Option<f64>| {
            [f64::min, f64::max].map(|best| unfold(plain, (0, 0), best, earns, stop))
        };
        let window = |from: u32| {
            both(false, &|s, step| {
                if step >= from && plain.b[s] { Some(1.0) } else { (!plain.a[s] || step == 4).then_some(0.0) }
            })
        };
        let cases = [
            ("P=? [a U<=4 b]", window(0)),
            ("P=? [a U[2,4] b]", window(2)),
            // The same through the automaton.
            ("P=? [(a U[2,4] b) & (X true)]", window(2)),
            (
                "P=? [G<4 a]",
                both(false, &|s, step| (!plain.a[s] || step == 3).then_some(f64::from(plain.a[s]))),
            ),
            ("P=? [X X b]", both(false, &|s, step| (step == 2).then_some(f64::from(plain.b[s])))),
            ("R=? [C<=4]", both(true, &|_, step| (step == 4).then_some(0.0))),
            ("R=? [I=3]", both(false, &|s, step| (step == 3).then_some(plain.state_rewards[s]))),
            ("R=? [X X true]", both(true, &|_, step| (step == 2).then_some(0.0))),
        ];
        cases.into_iter().for_each(|(query, expected)| assert_optimal(plain, query, expected, seed));
    }
}

#[test]
fn the_automaton_agrees_with_the_direct_path() {
    for seed in 0..400 {
        let plain = Plain::random(seed);
        let model = plain.model();
        let pairs = [
            ("R=? [F b]", "R=? [true U b]"),
            ("P=? [a U>=2 b]", "P=? [a & (X (a & (X (a U b))))]"),
            ("P=? [a W b]", "P=? [(a U b) | (G a)]"),
            ("P=? [b R a]", "P=? [(a U (a & b)) | ((G a) & (F G a))]"),
        ];
        for (direct, product) in pairs {
            let expected =
                ["min=?", "max=?"].map(|query| bounds(&model, &direct.replacen("=?", query, 1)).value());
            assert_optimal(&plain, direct, expected, seed);
            assert_optimal(&plain, product, expected, seed);
        }
    }
}

fn formula(rng: &mut ChaCha8Rng, depth: u32) -> String {
    if depth == 0 {
        return ["a", "b", "!a", "!b"][rng.random_range(0..4)].into();
    }
    let (left, right) = (formula(rng, depth - 1), formula(rng, depth - 1));
    match rng.random_range(0..11) {
        op @ 0..6 => format!("({} {left})", ["X", "F", "G", "G F", "F G", "F<=2"][op]),
        op => format!("({left} {} {right})", ["&", "|", "U", "W", "R"][op - 6]),
    }
}

/// The scheduler shows that the maximum is not too high. On chains, where a formula and its
/// negation go through different automata, their sum shows that neither is too low.
#[test]
fn ltl_schedulers_attain_their_values_and_beat_memoryless_ones() {
    for seed in 0..600 {
        let plain = Plain::random(seed);
        let path = formula(&mut ChaCha8Rng::seed_from_u64(seed), 2 + seed as u32 % 2);
        let value = |plain: &Plain, query: &str| bounds(&plain.model(), &format!("{query} {path}]")).value();
        let (least, most) = (value(&plain, "Pmin=? ["), value(&plain, "Pmax=? ["));
        assert_optimal(&plain, &format!("P=? [{path}]"), [least, most], seed);
        for chain in plain.chains().take(6) {
            let (holds, fails) = (value(&chain, "Pmax=? ["), value(&chain, "Pmax=? [!"));
            assert!(
                (holds + fails - 1.0).abs() < 1e-9 && least - 1e-9 <= holds && holds <= most + 1e-9,
                "seed {seed}, {path}"
            );
        }
    }
}

/// Where the runs of a chain can end up: earning for ever with which signs, or earning nothing.
#[derive(Default, Clone, Copy)]
struct Fate {
    gains: bool,
    losses: bool,
    idles: bool,
    /// The expected reward until then, or until the goal.
    sum: f64,
}

fn fate(chain: &Plain, goal: &[bool]) -> Fate {
    let n = goal.len();
    let only = |state| (0..n).map(|s| s == state).collect::<Vec<_>>();
    let to: Vec<_> = (0..n).map(|state| reaching(chain, &only(state), &not(goal))).collect();
    let recurs = |s: usize| !goal[s] && (0..n).all(|t| !to[t][s] || to[s][t]);
    let met = || (0..n).filter(|&s| recurs(s) && to[s][0]);
    let transient: Vec<_> = (0..n).map(|s| !goal[s] && !recurs(s)).collect();
    Fate {
        gains: met().any(|s| step_reward(chain, s) > 0.0),
        losses: met().any(|s| step_reward(chain, s) < 0.0),
        idles: met().any(|s| (0..n).all(|t| !to[t][s] || step_reward(chain, t) == 0.0)),
        sum: solve(chain, &transient, |s| if transient[s] { step_reward(chain, s) } else { 0.0 }),
    }
}

/// Whether a run can reach a set of states and choices that it need never leave, that it can go all
/// round, and that has rewards of both signs. Every set of states is tried.
fn has_mixed_cycle(plain: &Plain, goal: &[bool]) -> bool {
    let n = goal.len();
    let merged = |keep: &dyn Fn(usize, &Choice) -> bool| {
        let row =
            |s: usize| plain.choices[s].iter().filter(|c| keep(s, c)).flat_map(|c| c.1.clone()).collect();
        Plain { choices: (0..n).map(|s| vec![(0.0, row(s))]).collect(), ..plain.clone() }
    };
    let whole = merged(&|_, _| true);
    (1..1u32 << n).any(|code| {
        let inside: Vec<_> = (0..n).map(|s| code >> s & 1 == 1).collect();
        let stays = |s: usize, c: &Choice| inside[s] && !goal[s] && c.1.iter().all(|&(t, _)| inside[t]);
        let has = |sign: f64| {
            (0..n).any(|s| {
                plain.choices[s].iter().any(|c| stays(s, c) && sign * (c.0 + plain.state_rewards[s]) > 0.0)
            })
        };
        let connected = || {
            let part = merged(&stays);
            (0..n)
                .filter(|&t| inside[t])
                .all(|t| reaching(&part, &(0..n).map(|s| s == t).collect::<Vec<_>>(), &inside) == inside)
        };
        has(1.0) && has(-1.0) && connected() && reaching(&whole, &inside, &not(goal))[0]
    })
}

/// The greatest value of `sign` times a reward of both signs, or the words of the refusal.
fn signed_maximum(fates: &[Fate], sign: f64, has_goal: bool) -> Result<f64, &'static str> {
    let flipped = |f: &Fate| Fate { gains: f.losses, losses: f.gains, sum: -f.sum, ..*f };
    let fates = || fates.iter().map(|f| if sign > 0.0 { *f } else { flipped(f) });
    let valued = fates().filter(|f| !(f.gains && f.losses || f.idles && has_goal));
    let value = |f: Fate| {
        if f.gains {
            f64::INFINITY
        } else if f.losses {
            f64::NEG_INFINITY
        } else {
            f.sum
        }
    };
    match valued.map(value).reduce(f64::max) {
        Some(f64::INFINITY) => Ok(f64::INFINITY),
        _ if fates().any(|f| f.gains) => Err("for ever, but may instead"),
        most => most.ok_or("may always miss the target"),
    }
}

#[track_caller]
fn assert_near(found: Bounds, expected: f64, context: &str) {
    if expected.abs() > 1e-9 {
        return assert_encloses(found, expected, context);
    }
    let Bounds { lower, upper } = found;
    assert!(lower <= 1e-12 && -1e-12 <= upper && upper - lower <= 1e-8, "{context}: 0 against {found:?}");
}

/// Checks the value, and that the scheduler attains it by each way of measuring that.
fn assert_signed(model: &Model, property: &str, expected: f64, seed: u64) {
    let context = format!("seed {seed}, {property}");
    assert_near(bounds(model, property), expected, &context);
    let (objective, settings, mdp) = (objective(model, property), &Settings::default(), model.mdp());
    let (optimal, _) = objective.optimise(mdp, &[StateId::FIRST], settings).unwrap();
    let scheduler = SchedulerTable::of(&optimal, model, settings).unwrap();
    let mut chain = MdpBuilder::default();
    let mut origins = IdVec::new();
    for rule in &scheduler.rules {
        chain
            .valid_choice(
                rule.next.iter().map(|next| StateId::new(next.index())),
                mdp.probabilities(rule.choice),
            )
            .unwrap();
        chain.end_state().unwrap();
        origins.push((rule.state, IdRange::only(rule.choice)));
    }
    let on_chain =
        objective.value_on_chain(model.mdp(), &chain.finish().unwrap(), &origins, settings).unwrap().value();
    for attained in [on_chain, optimal.attained(mdp, StateId::FIRST, settings).unwrap()] {
        let near = attained == expected || (attained - expected).abs() <= 2e-6 * expected.abs() + 1e-8;
        assert!(near, "{context}: {attained} for {expected}");
    }
}

/// Checks `model`, which has the values of `plain`, and counts the kinds of outcome.
fn assert_mixed(plain: &Plain, model: &Model, seed: u64, seen: &mut BTreeMap<&str, u32>) {
    let none = vec![false; plain.b.len()];
    for (paths, goal) in [(&["F b", "true U b"][..], &plain.b), (&["C"], &none)] {
        let fates: Vec<_> = plain.chains().map(|chain| fate(&chain, goal)).collect();
        let mixes = has_mixed_cycle(plain, goal);
        for (path, (direction, sign)) in paths.iter().flat_map(|p| [(p, ("min", -1.0)), (p, ("max", 1.0))]) {
            let property = format!("R{direction}=? [{path}]");
            let expected =
                if mixes { Err("mixes signs") } else { signed_maximum(&fates, sign, *path != "C") };
            match expected {
                Ok(most) => assert_signed(model, &property, sign * most, seed),
                Err(words) => match answer(model, &property) {
                    Err(error) if error.message.to_string().contains(words) => {}
                    other => panic!("seed {seed}, {property}: {other:?} for {words}"),
                },
            }
            let kind = |most: f64| {
                if most.is_finite() {
                    "finite"
                } else if most > 0.0 {
                    "best"
                } else {
                    "worst"
                }
            };
            *seen.entry(expected.map_or_else(|words| words, kind)).or_default() += 1;
        }
    }
}

fn mixed_models(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (u64, Plain)> {
    let models = seeds.map(|seed| (seed, Plain::random(seed).with_losses(0.5, seed)));
    models.filter(|(_, plain)| {
        let steps = || {
            (0..plain.a.len())
                .flat_map(|s| plain.choices[s].iter().map(move |c| c.0 + plain.state_rewards[s]))
        };
        steps().any(|reward| reward > 0.0) && steps().any(|reward| reward < 0.0)
    })
}

#[test]
fn rewards_of_both_signs_match_enumeration() {
    let mut seen = BTreeMap::new();
    for (seed, plain) in mixed_models(0..4000) {
        assert_mixed(&plain, &plain.model(), seed, &mut seen);
    }
    assert!(seen.len() == 6 && seen.values().all(|&count| count >= 100), "{seen:?}");
}

#[test]
fn stiff_rewards_of_both_signs_match_enumeration() {
    for (seed, plain) in mixed_models(0..600) {
        let stiff = slowed(&plain, [1e-4, 1e-9, 1e-30][seed as usize % 3]);
        assert_mixed(&plain, &stiff.model(), seed, &mut BTreeMap::new());
    }
}

#[test]
fn losses_alone_mirror_gains() {
    for seed in 0..600 {
        let plain = Plain::random(seed);
        let model = plain.clone().with_losses(1.0, seed).model();
        for (query, [least, most]) in unbounded_cases(&plain) {
            if query.starts_with('R') && model.rewards()[0].has_negative() {
                assert_signed(&model, &query.replacen("=?", "min=?", 1), -most, seed);
                assert_signed(&model, &query.replacen("=?", "max=?", 1), -least, seed);
            }
        }
    }
}

#[test]
fn bounded_negative_rewards_match_unfolding() {
    for seed in 0..400 {
        let plain = &Plain::random(seed).with_losses([0.5, 1.0][seed as usize % 2], seed);
        let model = plain.model();
        for (direction, best) in [("min", f64::min as fn(f64, f64) -> f64), ("max", f64::max)] {
            let sum = |steps| unfold(plain, (0, 0), best, true, &|_, step| (step == steps).then_some(0.0));
            let last =
                unfold(plain, (0, 0), best, false, &|s, step| (step == 3).then_some(plain.state_rewards[s]));
            for (path, expected) in [("C<=4", sum(4)), ("X X true", sum(2)), ("I=3", last)] {
                assert_signed(&model, &format!("R{direction}=? [{path}]"), expected, seed);
            }
        }
    }
}
