//! The DOT language (<https://graphviz.org/doc/info/lang.html>), as far as a model can use it.

use std::borrow::Cow;
use std::rc::Rc;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while1};
use nom::character::complete::{anychar, char, digit0, digit1, one_of};
use nom::combinator::{opt, recognize};
use nom::multi::many0_count;
use nom::sequence::delimited;
use nom::{IResult, Parser as _};
use rustc_hash::FxHashMap;

use super::{BLANK, KIND, UNEXPLORED};
use crate::text::{Source, quoted};
use crate::{FormatError, ReadOptions, Result};

/// The nodes and edges of a file, in the order they first appear.
#[derive(Default)]
pub(super) struct Graph<'a> {
    pub kind: Option<(Text<'a>, &'a str)>,
    pub nodes: Vec<Node<'a>>,
    pub edges: Vec<Edge<'a>>,
}

pub(super) struct Node<'a> {
    pub id: Text<'a>,
    pub place: &'a str,
    pub attributes: Attributes<'a>,
}

pub(super) struct Edge<'a> {
    pub from: u32,
    pub to: u32,
    pub label: Option<Text<'a>>,
    pub place: &'a str,
}

/// The attributes that mean something for a model.
#[derive(Default, Clone)]
pub(super) struct Attributes<'a> {
    pub label: Option<Text<'a>>,
    pub unexplored: bool,
    pub blank: bool,
}

/// An identifier without its quotes but with its escapes. Defaults copy it, so that is cheap.
#[derive(Clone)]
pub(super) enum Text<'a> {
    Slice(&'a str),
    Joined(Rc<str>),
}

impl std::ops::Deref for Text<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        match self {
            Self::Slice(text) => text,
            Self::Joined(text) => text,
        }
    }
}

/// What `node [...]` and `edge [...]` have set, in a graph or subgraph.
#[derive(Default, Clone)]
struct Defaults<'a> {
    node: Attributes<'a>,
    edge: Attributes<'a>,
}

pub(super) fn parse<'a>(source: &'a Source, options: &'a ReadOptions) -> Result<Graph<'a>> {
    let rest = skip_blank(&source.text);
    let mut parser = Parser { source, options, rest, graph: Graph::default(), ids: FxHashMap::default() };
    parser.keyword("strict");
    if !parser.keyword("digraph") {
        return Err(parser.expected("`digraph`"));
    }
    parser.open_graph()?;
    // Subgraphs nest on this stack, not on the call stack.
    let mut scopes = vec![Defaults::default()];
    while let Some(defaults) = scopes.last_mut() {
        if parser.symbol("}") {
            scopes.pop();
        } else if parser.keyword("subgraph") || parser.rest.starts_with('{') {
            parser.open_graph()?;
            let inherited = defaults.clone();
            scopes.push(inherited);
            if scopes.len() > MAX_DEPTH {
                return Err(source.error(parser.rest, format!("subgraphs nest more than {MAX_DEPTH} deep")));
            }
        } else if !parser.symbol(";") {
            parser.statement(defaults)?;
        }
    }
    parser.symbol(";");
    if parser.rest.is_empty() { Ok(parser.graph) } else { Err(parser.expected("the end of the file")) }
}

const MAX_DEPTH: usize = 10_000;

struct Parser<'a> {
    source: &'a Source,
    options: &'a ReadOptions,
    /// Always starts at a token.
    rest: &'a str,
    graph: Graph<'a>,
    ids: FxHashMap<Cow<'a, str>, u32>,
}

impl<'a> Parser<'a> {
    fn open_graph(&mut self) -> Result<()> {
        // AALpy names the graph after the file and does not always quote the name.
        while !self.symbol("{") {
            if !(self.symbol("-") || self.symbol(".") || self.identifier("").is_ok()) {
                return Err(self.expected("`{`"));
            }
        }
        Ok(())
    }

    fn statement(&mut self, defaults: &mut Defaults<'a>) -> Result<()> {
        if self.keyword("node") {
            return self.attributes(&mut defaults.node);
        } else if self.keyword("edge") {
            return self.attributes(&mut defaults.edge);
        } else if self.keyword("graph") {
            return self.attributes(&mut Attributes::default());
        }
        let place = self.rest;
        let id = self.identifier("a node, an edge or `}`")?;
        if self.symbol("=") {
            return self.attribute_value(&id, &mut Attributes::default());
        }
        let mut node = self.node(id, place, defaults)?;
        let first_edge = self.graph.edges.len();
        while self.symbol("->") {
            let (target_place, id) = (self.rest, self.identifier("the edge's target")?);
            let to = self.node(id, target_place, defaults)?;
            self.graph.edges.push(Edge { from: node, to, label: None, place });
            node = to;
        }
        if self.graph.edges.len() > first_edge {
            let mut attributes = defaults.edge.clone();
            self.attributes(&mut attributes)?;
            self.graph.edges[first_edge..].iter_mut().for_each(|edge| edge.label = attributes.label.clone());
        } else {
            let mut attributes = std::mem::take(&mut self.graph.nodes[node as usize].attributes);
            self.attributes(&mut attributes)?;
            self.graph.nodes[node as usize].attributes = attributes;
        }
        Ok(())
    }

    /// The number of the node `id`, whose port, if any, comes next.
    fn node(&mut self, id: Text<'a>, place: &'a str, defaults: &Defaults<'a>) -> Result<u32> {
        while self.symbol(":") {
            self.identifier("a port")?;
        }
        if let Some(&node) = self.ids.get(&*id) {
            return Ok(node);
        }
        // One node marks the start and is no state, so this one is not counted yet.
        self.options.check_states(self.graph.nodes.len())?;
        let node = self.graph.nodes.len() as u32;
        self.ids.insert(if let Text::Slice(id) = id { id.into() } else { id.to_string().into() }, node);
        self.graph.nodes.push(Node { id, place, attributes: defaults.node.clone() });
        Ok(node)
    }

    fn attributes(&mut self, attributes: &mut Attributes<'a>) -> Result<()> {
        while self.symbol("[") {
            while !self.symbol("]") {
                let key = self.identifier("an attribute or `]`")?;
                if !self.symbol("=") {
                    return Err(self.expected("`=`"));
                }
                self.attribute_value(&key, attributes)?;
                let _ = self.symbol(",") || self.symbol(";");
            }
        }
        Ok(())
    }

    fn attribute_value(&mut self, key: &str, attributes: &mut Attributes<'a>) -> Result<()> {
        let (place, value) = (self.rest, self.identifier("the attribute's value")?);
        match key {
            "label" => attributes.label = Some(value).filter(|label| &**label != "\\N"),
            UNEXPLORED => attributes.unexplored = &*value == "true",
            BLANK => attributes.blank = &*value == "true",
            KIND => self.graph.kind = Some((value, place)),
            _ => {}
        }
        Ok(())
    }

    fn identifier(&mut self, what: &str) -> Result<Text<'a>> {
        let Ok((rest, first)) = string(self.rest) else {
            let (rest, text) =
                alt((numeral, word, html)).parse(self.rest).map_err(|_| self.expected(what))?;
            self.rest = skip_blank(rest);
            return Ok(Text::Slice(text));
        };
        self.rest = skip_blank(rest);
        if !first.contains('\n') && !self.rest.starts_with('+') {
            return Ok(Text::Slice(first));
        }
        let mut joined = String::from(first);
        while self.symbol("+") {
            let (rest, more) = string(self.rest).map_err(|_| self.expected("a quoted string"))?;
            self.rest = skip_blank(rest);
            joined += more;
        }
        Ok(Text::Joined(joined.replace("\\\n", "").into()))
    }

    #[inline]
    fn symbol(&mut self, symbol: &str) -> bool {
        self.rest.strip_prefix(symbol).map(|rest| self.rest = skip_blank(rest)).is_some()
    }

    #[inline]
    fn keyword(&mut self, keyword: &str) -> bool {
        let found = self.rest.split_at_checked(keyword.len());
        let found = found.filter(|(head, rest)| head.eq_ignore_ascii_case(keyword) && word(rest).is_err());
        found.map(|(_, rest)| self.rest = skip_blank(rest)).is_some()
    }

    fn expected(&self, what: &str) -> FormatError {
        let cause = match self.rest.lines().next() {
            None if self.source.text.trim().is_empty() => "the file is empty".into(),
            None => format!("expected {what}, but the file ends: it was cut off"),
            Some(line) if line.starts_with('"') && string(self.rest).is_err() => {
                "this quote is not closed".into()
            }
            Some(line) if line.starts_with("/*") => "this comment is not closed".into(),
            Some(line) if line.starts_with("->") || (line.starts_with('{') && what.contains("target")) => {
                "an edge must join two single nodes".into()
            }
            Some(line) => format!("expected {what}, found {}", quoted(line)),
        };
        self.source.error(self.rest, cause)
    }
}

#[inline]
fn skip_blank(mut input: &str) -> &str {
    loop {
        input = input.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{FEFF}' || c == '\u{1A}');
        match input.starts_with(['/', '#']).then(|| comment(input)) {
            Some(Ok((rest, _))) => input = rest,
            _ => return input,
        }
    }
}

fn comment(input: &str) -> IResult<&str, &str> {
    let to_line_end = recognize((alt((tag("//"), tag("#"))), take_till(|c| c == '\n')));
    alt((to_line_end, delimited(tag("/*"), take_until("*/"), tag("*/")))).parse(input)
}

fn word(input: &str) -> IResult<&str, &str> {
    take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_' || !(c.is_ascii() || c.is_whitespace()))(
        input,
    )
}

/// DOT has no exponents, but AALpy writes `label=1e-05`.
fn numeral(input: &str) -> IResult<&str, &str> {
    let mantissa = alt((recognize((digit1, opt((char('.'), digit0)))), recognize((char('.'), digit1))));
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    recognize((opt(char('-')), mantissa, opt(exponent), opt(word))).parse(input)
}

fn string(input: &str) -> IResult<&str, &str> {
    let piece = alt((take_while1(|c| c != '"' && c != '\\'), recognize((char('\\'), anychar))));
    delimited(char('"'), recognize(many0_count(piece)), char('"')).parse(input)
}

/// The text between balanced angle brackets.
fn html(input: &str) -> IResult<&str, &str> {
    let (inside, _) = char('<')(input)?;
    let mut depth = 1_usize;
    let end = inside.bytes().position(|byte| {
        depth = depth + usize::from(byte == b'<') - usize::from(byte == b'>');
        depth == 0
    });
    let (text, rest) = inside.split_at(end.unwrap_or(inside.len()));
    char('>').map(|_| text).parse(rest)
}
