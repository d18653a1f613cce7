//! JUnit XML, for the test reports of CI systems.

use crate::Results;
use crate::cases::{self, Case, Outcome};
use crate::markup::{Text, put};
use crate::words::counted;

/// `results` as JUnit XML: a test case for each property, and one for the distance if it has a limit.
///
/// There is a failure exactly if the results did not pass. An evaluation has a suite for each run;
/// since only the last decides, what an earlier one misses is marked as skipped. Learning has no cases.
pub fn junit(suite: &str, results: Results) -> String {
    let only = |cases| vec![Suite { name: suite.into(), cases, decides: true }];
    let suites = match results {
        Results::Learned(_) => only(Vec::new()),
        Results::Checked(checked) => only(cases::of_check(checked)),
        Results::Compared(compared) => only(cases::of_comparison(compared)),
        Results::Evaluated(evaluated) => (evaluated.runs.iter().enumerate())
            .map(|(index, run)| Suite {
                name: format!("{suite} ({})", counted(run.symbols, "symbol")),
                cases: cases::of_comparison(&run.compared),
                decides: index + 1 == evaluated.runs.len(),
            })
            .collect(),
    };
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    let tests: usize = suites.iter().map(|suite| suite.cases.len()).sum();
    let failures: usize = suites.iter().filter(|suite| suite.decides).map(Suite::misses).sum();
    put!(&mut xml, "<testsuites name=\"mdpcheck\" tests=\"{tests}\" failures=\"{failures}\" errors=\"0\">\n");
    for suite in &suites {
        suite.write(&mut xml);
    }
    xml + "</testsuites>\n"
}

struct Suite {
    name: String,
    cases: Vec<Case>,
    decides: bool,
}

impl Suite {
    fn misses(&self) -> usize {
        self.cases.iter().filter(|case| case.outcome == Outcome::Failed).count()
    }

    fn write(&self, out: &mut String) {
        let (suite, tests) = (Text(&self.name), self.cases.len());
        let (failures, skipped) = if self.decides { (self.misses(), 0) } else { (0, self.misses()) };
        put!(out, "  <testsuite name=\"{suite}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"0\"");
        put!(out, " skipped=\"{skipped}\">\n");
        for case in &self.cases {
            let finding = Text(&case.finding);
            put!(out, "    <testcase classname=\"{suite}\" name=\"{}\">\n", Text(&case.name));
            match case.outcome {
                Outcome::Failed if self.decides => {
                    put!(out, "      <failure type=\"verdict\" message=\"{finding}\">{finding}</failure>\n")
                }
                Outcome::Failed => {
                    put!(
                        out,
                        "      <skipped message=\"only the run with the most data decides; {finding}\"/>\n"
                    )
                }
                Outcome::Passed | Outcome::Unjudged => {}
            }
            put!(out, "      <system-out>{finding}");
            for note in &case.notes {
                put!(out, "\nnote: {}", Text(note));
            }
            out.push_str("</system-out>\n    </testcase>\n");
        }
        out.push_str("  </testsuite>\n");
    }
}
