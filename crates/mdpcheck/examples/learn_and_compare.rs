//! Learns the paper's slot machine back from its own traces. Run it from the repository's root:
//! `cargo run --release --example learn_and_compare`

use mdpcheck::{CheckOptions, CompareOptions, LearnOptions, Model, ModelOptions, SimulateOptions};

fn main() -> Result<(), mdpcheck::Error> {
    let truth = Model::read("models/slot_machine.prism", &ModelOptions::default().constant("N", 4))?;
    let traces = mdpcheck::simulate(&truth, 1_280_000, &SimulateOptions::default().observe("spins"))?;
    let learned = mdpcheck::learn(&traces, &LearnOptions::default())?;

    let answer = mdpcheck::check(&learned, "Pmax=? [F coins10]", &CheckOptions::default())?;
    println!("{} states; {} is {:.4}", learned.states(), answer.property, answer.value);

    let comparison =
        mdpcheck::compare(&learned, &truth, "Rmax=? [F stop]", &CompareOptions::default().tolerance(0.15))?;
    for result in comparison.results {
        println!("{}: learned {:.3}, true {:.3}", result.property, result.learned, result.reference);
    }
    Ok(())
}
