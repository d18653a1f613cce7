//! The HTML report and the JUnit XML, read back with an XML parser.

mod charts;
mod graph;
mod junit;
mod page;
mod samples;

use roxmltree::{Document, Node, ParsingOptions};

fn parse(markup: &str) -> Document<'_> {
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(markup, options).expect("well-formed")
}

fn by_id<'a>(document: &'a Document, id: &str) -> Option<Node<'a, 'a>> {
    document.descendants().find(|node| node.attribute("id") == Some(id))
}

fn tags<'a>(within: Node<'a, 'a>, tag: &str) -> Vec<Node<'a, 'a>> {
    within.descendants().filter(|node| node.has_tag_name(tag)).collect()
}

fn classed<'a>(within: Node<'a, 'a>, class: &str) -> Vec<Node<'a, 'a>> {
    let has = |node: &Node| node.attribute("class").is_some_and(|all| all.split(' ').any(|one| one == class));
    within.descendants().filter(has).collect()
}

/// The pieces of text in `node`, with a space between them.
fn text(node: Node) -> String {
    let pieces = node.descendants().filter(Node::is_text).filter_map(|node| node.text()).map(str::trim);
    pieces.filter(|piece| !piece.is_empty()).collect::<Vec<_>>().join(" ")
}

fn text_of(html: &str, id: &str) -> String {
    text(by_id(&parse(html), id).expect(id))
}
