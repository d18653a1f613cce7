//! AALpy's comma form.

use std::borrow::Cow;
use std::io::{self, BufWriter, ErrorKind, Write};

use mdpcheck_text::{printable, quoted_spreadsheet_field, spreadsheet_field};

use crate::read::{HEAD_BYTES, HEAD_LINES, PLAIN_MARKER, reads_as_plain};
use crate::{SystemKind, Trace, Traces};

/// Writes one trace a line, so that [`crate::Reader`] gives back the same traces.
///
/// Names are quoted only where needed. If the first lines would pass for another form, such as a
/// header or `input/output` pairs, a comment above them says that they are plain. A Mealy trace
/// without steps has no symbols and is left out. Fails, before writing, on a name that no text
/// file can hold: an empty one, or one with NUL or a byte-order mark.
pub fn write_traces(traces: &Traces, out: impl Write) -> io::Result<()> {
    let fields = Fields::of(traces)?;
    let mut rest =
        traces.iter().filter(|trace| traces.kind() != SystemKind::Mealy || !trace.steps.is_empty());
    let mut head = Vec::new();
    for trace in rest.by_ref().take(HEAD_LINES) {
        fields.write(trace, &mut head)?;
        if head.len() > 2 * HEAD_BYTES {
            break;
        }
    }
    let mut out = BufWriter::with_capacity(1 << 16, out);
    let like_comment = |trace: Trace| {
        trace.steps.is_empty() && traces.outputs()[trace.first_output as usize].starts_with('#')
    };
    if !head.is_empty() && (traces.iter().any(like_comment) || !reads_as_plain(&head, traces.kind())) {
        writeln!(out, "{PLAIN_MARKER}")?;
    }
    out.write_all(&head)?;
    rest.try_for_each(|trace| fields.write(trace, &mut out))?;
    out.flush()
}

/// The text of each symbol.
struct Fields<'a> {
    traces: &'a Traces,
    outputs: Vec<Cow<'a, str>>,
    /// Each with a leading comma.
    letters: Vec<String>,
}

impl<'a> Fields<'a> {
    fn of(traces: &'a Traces) -> io::Result<Self> {
        let all = |names: &'a [String]| names.iter().map(|name| field(name)).collect::<io::Result<Vec<_>>>();
        let outputs = all(traces.outputs())?;
        let inputs = if traces.kind() == SystemKind::Chain { Vec::new() } else { all(traces.inputs())? };
        let letters = traces.letters().iter().map(|letter| {
            let output = &outputs[letter.output as usize];
            match inputs.get(letter.input as usize) {
                Some(input) => format!(",{input},{output}"),
                None => format!(",{output}"),
            }
        });
        Ok(Self { traces, letters: letters.collect(), outputs })
    }

    fn write(&self, trace: Trace<'_>, out: &mut impl Write) -> io::Result<()> {
        let mut letters = trace.steps.iter().map(|&step| self.letters[step as usize].as_bytes());
        let first = &self.traces.outputs()[trace.first_output as usize];
        if self.traces.kind() == SystemKind::Mealy {
            out.write_all(letters.next().map_or(&[], |letter| &letter[1..]))?;
        } else if trace.steps.is_empty() && first.contains([' ', '|']) {
            // Bare, it would look like a remark or a trace with another delimiter.
            out.write_all(quoted_spreadsheet_field(first).as_bytes())?;
        } else {
            out.write_all(self.outputs[trace.first_output as usize].as_bytes())?;
        }
        letters.try_for_each(|letter| out.write_all(letter))?;
        out.write_all(b"\n")
    }
}

fn field(name: &str) -> io::Result<Cow<'_, str>> {
    if name.is_empty() || name.contains(['\0', '\u{FEFF}']) {
        let cause = format!("a trace file cannot hold the name \"{}\"", printable(name));
        return Err(io::Error::new(ErrorKind::InvalidInput, cause));
    }
    let like_comment = ["#", "//", "```"].iter().any(|mark| name.starts_with(mark)) || name.contains(" #");
    Ok(if like_comment { quoted_spreadsheet_field(name).into() } else { spreadsheet_field(name) })
}
