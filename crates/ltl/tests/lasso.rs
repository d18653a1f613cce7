//! Automata against the definition of LTL, evaluated directly on ultimately periodic words.

use std::collections::HashSet;

use mdpcheck_ltl::*;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// `letters`, and then `letters[loop_start..]` for ever.
struct Lasso {
    letters: Vec<[bool; 3]>,
    loop_start: usize,
}

impl Lasso {
    fn random(rng: &mut ChaCha8Rng) -> Self {
        let letters: Vec<_> =
            (0..rng.random_range(1..7)).map(|_| [(); 3].map(|()| rng.random_bool(0.6))).collect();
        Self { loop_start: rng.random_range(0..letters.len()), letters }
    }

    fn after(&self, position: usize) -> usize {
        if position + 1 < self.letters.len() { position + 1 } else { self.loop_start }
    }

    /// `left U right` within `steps`, at each position.
    fn until(&self, left: &[bool], right: &[bool], steps: Steps) -> Vec<bool> {
        let last = steps.to.unwrap_or(steps.from + self.letters.len() as u32);
        let from = |mut position: usize| {
            for step in 0..=last {
                if step >= steps.from && right[position] {
                    return true;
                } else if !left[position] {
                    return false;
                }
                position = self.after(position);
            }
            false
        };
        (0..self.letters.len()).map(from).collect()
    }

    fn accepted_by(&self, automaton: &mut Automaton) -> bool {
        let cycle = self.cycle(automaton, automaton.initial(), 0);
        // An MDP's scheduler may jump at any point of the cycle, so all points must agree.
        let verdicts = cycle.into_iter().map(|(state, position)| {
            let mut starts = automaton.jumps(state).unwrap();
            starts.push(state);
            starts.into_iter().any(|start| {
                self.cycle(automaton, start, position).iter().any(|&(state, _)| automaton.is_accepting(state))
            })
        });
        let verdicts: HashSet<bool> = verdicts.collect();
        assert_eq!(verdicts.len(), 1);
        verdicts.contains(&true)
    }

    /// The cycle of (state, position) that the run without jumps ends in.
    fn cycle(&self, automaton: &mut Automaton, mut state: State, mut position: usize) -> Vec<(State, usize)> {
        let mut seen = Vec::new();
        loop {
            if let Some(at) = seen.iter().position(|&pair| pair == (state, position)) {
                return seen.split_off(at);
            }
            seen.push((state, position));
            let letter = automaton.letter(&self.letters[position]);
            (state, position) = (automaton.step(state, letter).unwrap(), self.after(position));
        }
    }
}

/// A random formula, with its truth at each position of each word.
fn random(
    rng: &mut ChaCha8Rng,
    depth: u32,
    arena: &mut Formulas,
    words: &[Lasso],
) -> (Formula, Vec<Vec<bool>>) {
    if depth == 0 || rng.random_bool(0.1) {
        let atom = rng.random_range(0..3);
        let truths = words.iter().map(|word| word.letters.iter().map(|letter| letter[atom]).collect());
        return (arena.atom(atom as u32), truths.collect());
    }
    let ((f, fs), (g, gs)) = (random(rng, depth - 1, arena, words), random(rng, depth - 1, arena, words));
    let from = if rng.random_bool(0.15) { rng.random_range(1..3) } else { 0 };
    let steps = Steps { from, to: rng.random_bool(0.25).then(|| from + rng.random_range(0..3)) };
    let op = rng.random_range(0..10);
    let formula = match op {
        0 => arena.not(f),
        1 => arena.and(vec![f, g]),
        2 => arena.or(vec![f, g]),
        3 => arena.next(f),
        4 => arena.until(f, g, steps),
        5 => arena.release(f, g, steps),
        6 => arena.weak_until(f, g, steps),
        7 => arena.until(Formula::TRUE, f, steps),
        _ => arena.release(Formula::FALSE, f, steps),
    };
    let not = |truths: &[bool]| truths.iter().map(|truth| !truth).collect::<Vec<_>>();
    let truths = words.iter().zip(fs.iter().zip(&gs)).map(|(word, (a, b))| {
        let each = |value: &dyn Fn(usize) -> bool| (0..a.len()).map(value).collect::<Vec<_>>();
        match op {
            0 => not(a),
            1 => each(&|i| a[i] && b[i]),
            2 => each(&|i| a[i] || b[i]),
            3 => each(&|i| a[word.after(i)]),
            4 => word.until(a, b, steps),
            5 => not(&word.until(&not(a), &not(b), steps)),
            6 => not(&word.until(&each(&|i| a[i] && !b[i]), &each(&|i| !a[i] && !b[i]), steps)),
            7 => word.until(&each(&|_| true), a, steps),
            _ => not(&word.until(&each(&|_| true), &not(a), steps)),
        }
    });
    (formula, truths.collect())
}

#[test]
fn random_formulas_and_their_complements_match_the_definition() {
    for seed in 0..1500 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let words: Vec<_> = (0..12).map(|_| Lasso::random(rng)).collect();
        let mut arena = Formulas::default();
        let (formula, truths) = random(rng, 2 + seed as u32 % 3, &mut arena, &words);
        for (formula, polarity) in [(formula, true), (arena.not(formula), false)] {
            let mut automaton = Automaton::new(arena.clone(), formula, DEFAULT_MAX_STATES).unwrap();
            for (word, truths) in words.iter().zip(&truths) {
                assert_eq!(word.accepted_by(&mut automaton), truths[0] == polarity, "seed {seed}");
            }
        }
    }
}

/// The states that two atoms' letters reach without jumps.
fn size(arena: Formulas, formula: Formula, limit: usize) -> Result<usize, TooLarge> {
    let mut automaton = Automaton::new(arena, formula, limit)?;
    let (mut seen, mut stack) = (HashSet::new(), vec![automaton.initial()]);
    while let Some(state) = stack.pop() {
        if !seen.insert(state) {
            continue;
        }
        for bits in 0..4 {
            let letter = automaton.letter(&[bits & 1 != 0, bits & 2 != 0]);
            stack.push(automaton.step(state, letter)?);
        }
    }
    Ok(seen.len())
}

#[test]
fn a_deadline_needs_one_state_a_step_and_the_limit_holds() {
    let mut arena = Formulas::default();
    let (request, answer) = (arena.atom(0), arena.atom(1));
    let soon = arena.until(Formula::TRUE, answer, Steps { from: 0, to: Some(40) });
    let response = arena.choose(request, soon, Formula::TRUE);
    let formula = arena.release(Formula::FALSE, response, Steps::default());
    // Idle, 40 deadlines, the last of them twice (with and without a newer request), and failure.
    assert_eq!(size(arena.clone(), formula, 1000), Ok(43));
    assert_eq!(size(arena, formula, 20), Err(TooLarge(20)));
}
