//! Systems to learn, and a sampler that also counts on their true structure.

use std::collections::BTreeMap;

use mdpcheck_traces::SystemKind;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// The outputs, next states and probabilities after one input. An empty row refuses it.
pub type Row = Vec<(String, usize, f64)>;

/// A system that starts in state 0 and shows `o0` there.
pub struct System {
    pub kind: SystemKind,
    pub rows: Vec<Vec<Row>>,
}

pub struct Sample {
    pub lines: Vec<String>,
    /// By true state, input and output, without refusals: the count, the next state and the truth.
    pub counts: BTreeMap<(usize, String, String), (u64, usize, f64)>,
}

impl System {
    /// Random rows of two outputs. State `s` shows output `s % outputs`, unless in a Mealy machine.
    pub fn random(kind: SystemKind, states: usize, outputs: usize, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut row = |input: usize| -> Row {
            if input == 2 && random.random_bool(0.5) {
                return Vec::new();
            }
            let first = random.random_range(0..outputs);
            let second = (first + random.random_range(1..outputs)) % outputs;
            let chance = random.random_range(0.1..0.9);
            let step = |(output, probability)| {
                let target = match kind {
                    SystemKind::Mealy => random.random_range(0..states),
                    _ => output + outputs * random.random_range(0..states / outputs),
                };
                (format!("o{output}"), target, probability)
            };
            [(first, chance), (second, 1.0 - chance)].map(step).into()
        };
        let inputs = if kind == SystemKind::Chain { 1 } else { 3 };
        Self { kind, rows: (0..states).map(|_| (0..inputs).map(&mut row).collect()).collect() }
    }

    /// `traces` runs with uniform inputs, each between half of `longest` and `longest` steps long.
    pub fn sample(&self, traces: usize, longest: usize, seed: u64) -> Sample {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut sample = Sample { lines: Vec::new(), counts: BTreeMap::new() };
        for _ in 0..traces {
            let mut line = String::from(if self.kind == SystemKind::Mealy { "" } else { "o0" });
            let mut state = 0;
            for _ in 0..random.random_range(longest / 2..=longest) {
                let index = random.random_range(0..self.rows[state].len());
                let input = if self.kind == SystemKind::Chain { String::new() } else { format!("i{index}") };
                let (row, mut draw) = (&self.rows[state][index], random.random::<f64>());
                let drawn = row.iter().find(|step| {
                    draw -= step.2;
                    draw < 0.0
                });
                line += &format!(" {input} {}", drawn.map_or("err", |step| &step.0));
                if let Some((output, target, truth)) = drawn {
                    sample.counts.entry((state, input, output.clone())).or_insert((0, *target, *truth)).0 +=
                        1;
                    state = *target;
                }
            }
            sample.lines.push(line);
        }
        sample
    }
}
