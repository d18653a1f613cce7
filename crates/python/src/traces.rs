//! Runs from files, frames and lists, and back to lists.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use mdpcheck::{Error, Frame, SystemKind, TraceOptions};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyString, PyTuple};

use crate::call::{bad_input, bad_row, call, call_plainly};
use crate::cli::Set;
use crate::coder::Coder;
use crate::keywords::Keywords;
use crate::outcome::Outcome;

/// Runs that are not read yet. It is cheap to clone, and needs no GIL.
#[pyclass(frozen)]
#[derive(Clone)]
pub struct Data(Arc<Source>);

enum Source {
    Files(Vec<PathBuf>),
    Frame(Frame),
    /// Each run as indices into the symbols, and the kind that its pairs show.
    Lists {
        symbols: Vec<String>,
        runs: Vec<Vec<u32>>,
        kind: Option<SystemKind>,
    },
    Read(mdpcheck::Traces),
}

/// The values of a column, as `_data.py` hands them over.
#[derive(FromPyObject)]
enum Values<'py> {
    Texts(PyRefMut<'py, Coder>),
    /// Their type, their raw bytes, and the dictionary of coded ones.
    Raw(String, Bound<'py, PyBytes>, Vec<String>),
}

#[pymethods]
impl Data {
    #[staticmethod]
    fn files(paths: Vec<PathBuf>) -> Self {
        Self(Arc::new(Source::Files(paths)))
    }

    #[staticmethod]
    fn frame(columns: Vec<(String, Values)>) -> Self {
        let frame = Frame::default().set(columns, |frame, (name, values)| {
            let (kind, bytes, dictionary) = match values {
                Values::Texts(mut coder) => {
                    let (dictionary, codes) = coder.take();
                    return frame.coded(&name, dictionary, codes);
                }
                Values::Raw(kind, bytes, dictionary) => (kind, bytes, dictionary),
            };
            let bytes = bytes.as_bytes();
            match kind.as_str() {
                "coded" => frame.coded(&name, dictionary, numbers(bytes, i32::from_ne_bytes)),
                "integers" => frame.integers(&name, numbers(bytes, i64::from_ne_bytes)),
                "microseconds" => frame.times(&name, numbers(bytes, i64::from_ne_bytes), 1_000_000),
                "nanoseconds" => frame.times(&name, numbers(bytes, i64::from_ne_bytes), 1_000_000_000),
                _ => frame.numbers(&name, numbers(bytes, f64::from_ne_bytes)),
            }
        });
        Self(Arc::new(Source::Frame(frame)))
    }

    /// `name` gives the symbol for a value that is no text.
    #[staticmethod]
    fn lists(lists: &Bound<PyAny>, name: &Bound<PyAny>) -> PyResult<Self> {
        let mut reader = Lists { name, ids: HashMap::new(), kind: None };
        let runs = lists.try_iter()?.enumerate().map(|(row, list)| reader.run(row, &list?));
        let runs = runs.collect::<PyResult<_>>()?;
        let mut symbols = vec![String::new(); reader.ids.len()];
        reader.ids.into_iter().for_each(|(symbol, id)| symbols[id as usize] = symbol);
        Ok(Self(Arc::new(Source::Lists { symbols, runs, kind: reader.kind })))
    }

    #[staticmethod]
    fn traces(traces: &Traces) -> Self {
        Self(Arc::new(Source::Read(traces.0.clone())))
    }
}

fn numbers<T, const N: usize>(bytes: &[u8], convert: impl Fn([u8; N]) -> T) -> Vec<T> {
    bytes.as_chunks().0.iter().map(|&chunk| convert(chunk)).collect()
}

impl Data {
    /// What reads the runs as `keywords` say. Without a kind among them, it is the `usual` one.
    pub fn reader(
        &self,
        keywords: &Keywords,
        usual: Option<SystemKind>,
    ) -> PyResult<impl FnOnce() -> Result<mdpcheck::Traces, Error> + Send + use<>> {
        let (source, py) = (self.0.clone(), keywords.py());
        // Traces that are read already take no options for reading, so those are left to be refused.
        let (asked, options) = match *source {
            Source::Read(_) => (None, TraceOptions::default()),
            _ => (keywords.kind()?, keywords.reading()?),
        };
        let shown = if let Source::Lists { kind, .. } = *source { kind } else { None };
        if asked.zip(shown).is_some_and(|(asked, shown)| asked != shown) {
            let form = if shown == Some(SystemKind::Mdp) { "an MDP's" } else { "a Mealy machine's" };
            return Err(bad_input(
                py,
                format!("the lists have the pairs of {form} runs, which kind contradicts"),
            ));
        }
        let options = options.set(asked.or(shown).or(usual), TraceOptions::kind);
        Ok(move || match &*source {
            Source::Files(paths) => mdpcheck::Traces::read_all(paths, &options),
            Source::Frame(frame) => mdpcheck::Traces::from_frame(frame, &options),
            Source::Lists { symbols, runs, .. } => {
                let named = |run: &Vec<u32>| run.iter().map(|&id| symbols[id as usize].as_str()).collect();
                mdpcheck::Traces::from_runs(&runs.iter().map(named).collect::<Vec<Vec<_>>>(), &options)
            }
            Source::Read(traces) => Ok(traces.clone()),
        })
    }
}

/// Flattens lists as AALpy takes them.
struct Lists<'a, 'py> {
    name: &'a Bound<'py, PyAny>,
    ids: HashMap<String, u32>,
    kind: Option<SystemKind>,
}

impl Lists<'_, '_> {
    fn run(&mut self, row: usize, list: &Bound<PyAny>) -> PyResult<Vec<u32>> {
        let py = list.py();
        py.check_signals()?;
        let fault = |cause: String| bad_row(py, row, &cause);
        let items = list.try_iter().ok().filter(|_| !list.is_instance_of::<PyString>());
        let items = items.ok_or_else(|| fault(format!("expected a list of symbols, found {list:?}")))?;
        let (mut run, mut has_pairs) = (Vec::new(), false);
        for (index, item) in items.enumerate() {
            let item = item?;
            let mut push = |value: &Bound<PyAny>, what: &str| match self.id(value)? {
                Some(id) => {
                    run.push(id);
                    Ok::<_, PyErr>(())
                }
                None => Err(fault(format!("{what}item {index} is {value:?}, which is no symbol"))),
            };
            if !item.is_instance_of::<PyTuple>() && !item.is_instance_of::<PyList>() {
                if has_pairs {
                    return Err(fault(format!(
                        "item {index} is {item:?}, but an (input, output) pair is due"
                    )));
                }
                push(&item, "")?;
                continue;
            }
            if item.len()? != 2 {
                return Err(fault(format!(
                    "item {index} is {item:?}, but a step is an (input, output) pair"
                )));
            }
            push(&item.get_item(0)?, "the input of ")?;
            push(&item.get_item(1)?, "the output of ")?;
            if !std::mem::replace(&mut has_pairs, true) {
                let kind = if index == 0 { SystemKind::Mealy } else { SystemKind::Mdp };
                if index > 1 {
                    return Err(fault(format!("item {index} is a pair, but the steps before it are not")));
                } else if *self.kind.get_or_insert(kind) != kind {
                    let has = if index == 0 { "no" } else { "an" };
                    return Err(fault(format!("this run has {has} initial output, unlike those before it")));
                }
            }
        }
        Ok(run)
    }

    /// The number of the symbol for `value`, unless that is missing.
    fn id(&mut self, value: &Bound<PyAny>) -> PyResult<Option<u32>> {
        let text =
            if value.is_instance_of::<PyString>() { value.clone() } else { self.name.call1((value,))? };
        let text = text.cast::<PyString>()?.to_str()?;
        let new = self.ids.len() as u32;
        let id = self.ids.get(text).copied().unwrap_or_else(|| *self.ids.entry(text.into()).or_insert(new));
        Ok((!text.is_empty()).then_some(id))
    }
}

#[pyclass(frozen)]
pub struct Traces(pub mdpcheck::Traces);

#[pymethods]
impl Traces {
    #[staticmethod]
    fn read(data: &Data, keywords: Keywords) -> PyResult<Self> {
        let read = data.reader(&keywords, None)?;
        call(keywords, read).map(Self)
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let traces = self.0.clone();
        call_plainly(py, move || traces.write(path))
    }

    fn kind(&self) -> &'static str {
        match self.0.kind() {
            SystemKind::Mealy => "mealy",
            SystemKind::Chain => "chain",
            _ => "mdp",
        }
    }

    fn size(&self) -> Outcome {
        Outcome::plain(self.0.size())
    }

    /// Each run as a flat list of symbols.
    fn runs(&self) -> Vec<Vec<&str>> {
        self.0.runs().collect()
    }
}
