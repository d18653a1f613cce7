//! Conditional probabilities, against the schedulers that remember what was reached.

use mdpcheck_check::Enclosed;

use crate::common::{Plain, answer, check_source};
use crate::optimum::{assert_optimal, extremes, limit};

/// The part of the product with "`!a` was seen" and "`b` was seen" that can be reached. Its labels
/// are those two facts.
fn remembering(plain: &Plain) -> Plain {
    let enter = |(_, a, b): (usize, bool, bool), s: usize| match (a || !plain.a[s], b || plain.b[s]) {
        (true, true) => (0, true, true),
        (a, b) => (s, a, b),
    };
    let (mut nodes, mut choices) = (vec![enter((0, false, false), 0)], Vec::new());
    while let Some(&node) = nodes.get(choices.len()) {
        let mut number = |next| {
            nodes.iter().position(|&known| known == next).unwrap_or_else(|| {
                nodes.push(next);
                nodes.len() - 1
            })
        };
        let own = plain.choices[node.0].iter().take(if node.1 && node.2 { 1 } else { 3 });
        let rows = own.map(|(_, row)| (0.0, row.iter().map(|&(t, p)| (number(enter(node, t)), p)).collect()));
        choices.push(rows.collect());
    }
    let (a, b) = nodes.iter().map(|&(_, a, b)| (a, b)).unzip();
    Plain { choices, state_rewards: vec![0.0; nodes.len()], a, b }
}

#[test]
fn conditional_probabilities_match_enumeration() {
    let (query, mut fractional) = ("P=? [F !a || F b]", 0);
    for seed in 0..1500 {
        let whole = Plain::random(seed);
        let plain = if seed % 3 == 0 { whole.chains().last().unwrap() } else { whole };
        let product = remembering(&plain);
        if product.choices.iter().map(Vec::len).product::<usize>() > 150 {
            continue;
        }
        let ratios = product.chains().filter_map(|chain| {
            let shares = limit(&chain).swap_remove(0);
            let of = |also_a: bool| -> f64 {
                (0..shares.len()).filter(|&s| chain.b[s] && (chain.a[s] || !also_a)).map(|s| shares[s]).sum()
            };
            (of(false) > 0.0).then(|| of(true) / of(false))
        });
        let ([least, most], model) = (extremes(ratios), plain.model());
        if least > most {
            let error = answer(&model, "Pmax=? [F !a || F b]").unwrap_err();
            assert!(error.to_string().contains("the condition cannot be reached"), "seed {seed}");
            continue;
        }
        fractional += usize::from(0.0 < most && least < 1.0);
        assert_optimal(&model, query, [least, most], 0.0, seed);
        for (bound, holds) in [(">=1", least == 1.0), (">0", least > 0.0), ("<0.6173", most < 0.6173)] {
            let verdict = answer(&model, &query.replace("=?", bound)).unwrap().value;
            assert_eq!(verdict, Enclosed::Boolean(holds), "seed {seed}, {bound}");
        }
    }
    assert!(fractional > 50, "{fractional}");
}

#[test]
fn other_uses_of_two_bars_are_explained() {
    let coin =
        "dtmc module m x:[0..2]; [] x=0 -> 0.5:(x'=1) + 0.5:(x'=2); endmodule rewards true : 1; endrewards";
    for (property, expected) in [
        ("P=? [F x=1 || x=2]", "\"or\" is one `|`, and \"a given b\" is `F a || F b`"),
        ("P=? [F x=1 || G x<2]", "each side of `||` must be `F` without a bound"),
        ("R=? [F x=1 || F x=1]", "only a probability takes a condition"),
    ] {
        let error = check_source(coin, property).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
