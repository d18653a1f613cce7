//! The paper's three algorithms word for word, with no thought for speed.

use std::collections::{BTreeMap, BTreeSet};

use mdpcheck_traces::{SystemKind, Traces};

/// An input and an output.
pub type Letter = (String, String);

#[derive(Clone, Default)]
pub struct Node {
    label: String,
    prefix: Vec<Letter>,
    pub frequency: BTreeMap<Letter, u64>,
    pub child: BTreeMap<Letter, usize>,
}

impl Node {
    pub fn total(&self, input: &str) -> u64 {
        self.frequency.iter().filter(|(letter, _)| letter.0 == input).map(|(_, count)| count).sum()
    }
}

/// Section 4.1. The states of a Mealy machine have no label.
pub fn iofpta(traces: &Traces) -> Vec<Node> {
    let label = |output: &str| if traces.kind() == SystemKind::Mealy { String::new() } else { output.into() };
    let root = label(&traces.outputs()[traces.get(0).first_output as usize]);
    let mut tree = vec![Node { label: root, ..Node::default() }];
    for trace in traces.iter() {
        let mut node = 0;
        for step in trace.steps.iter().map(|&step| traces.letters()[step as usize]) {
            let letter = (
                traces.inputs()[step.input as usize].clone(),
                traces.outputs()[step.output as usize].clone(),
            );
            *tree[node].frequency.entry(letter.clone()).or_default() += 1;
            if letter.1 == "err" {
                continue;
            }
            let (fresh, prefix) =
                (tree.len(), [&tree[node].prefix[..], std::slice::from_ref(&letter)].concat());
            node = *tree[node].child.entry(letter.clone()).or_insert(fresh);
            if node == fresh {
                tree.push(Node { label: label(&letter.1), prefix, ..Node::default() });
            }
        }
    }
    tree
}

/// Algorithm 1: the automaton A and its red states.
pub fn ioalergia(t: &[Node], epsilon: f64) -> (Vec<Node>, Vec<usize>) {
    let (mut a, mut red) = (t.to_vec(), vec![0]);
    let order = |&node: &usize| (t[node].prefix.len(), &t[node].prefix);
    loop {
        let blue = red.iter().flat_map(|&q| a[q].child.values().copied()).filter(|q| !red.contains(q));
        let Some(q_b) = blue.min_by_key(order) else { return (a, red) };
        red.sort_by_key(order);
        match red.iter().find(|&&q_r| compatible(t, q_r, q_b, epsilon)) {
            Some(&q_r) => {
                for &q in &red {
                    a[q].child.values_mut().filter(|child| **child == q_b).for_each(|child| *child = q_r);
                }
                fold(&mut a, q_r, q_b);
            }
            None => red.push(q_b),
        }
    }
}

fn fold(a: &mut [Node], q_r: usize, q_b: usize) {
    let blue = a[q_b].clone();
    for (letter, count) in blue.frequency {
        *a[q_r].frequency.entry(letter.clone()).or_default() += count;
        match (a[q_r].child.get(&letter), blue.child.get(&letter)) {
            (Some(&into), Some(&from)) => fold(a, into, from),
            (None, Some(&from)) => _ = a[q_r].child.insert(letter, from),
            _ => {}
        }
    }
}

/// Algorithm 2.
fn compatible(t: &[Node], q_r: usize, q_b: usize, epsilon: f64) -> bool {
    let (r, b) = (&t[q_r], &t[q_b]);
    let letters: BTreeSet<&Letter> = r.frequency.keys().chain(b.frequency.keys()).collect();
    r.label == b.label
        && letters.into_iter().all(|letter| {
            let f = |node: &Node| node.frequency.get(letter).copied().unwrap_or(0) as f64;
            let children = r.child.get(letter).zip(b.child.get(letter));
            hoeffding(f(r), r.total(&letter.0) as f64, f(b), b.total(&letter.0) as f64, epsilon)
                && children.is_none_or(|(&r, &b)| compatible(t, r, b, epsilon))
        })
}

/// Algorithm 3.
fn hoeffding(f1: f64, n1: f64, f2: f64, n2: f64, epsilon: f64) -> bool {
    n1 == 0.0
        || n2 == 0.0
        || (f1 / n1 - f2 / n2).abs()
            < ((1.0 / n1).sqrt() + (1.0 / n2).sqrt()) * (0.5 * (2.0 / epsilon).ln()).sqrt()
}
