//! Property files.

use std::sync::Arc;

use crate::lexer::TokenKind;
use crate::parser::{Context, Parser};
use crate::{Expr, Properties, Property, Result, Source};

/// Parses a property file. One property alone is such a file too.
pub fn parse_properties(source: &Arc<Source>, max_depth: usize) -> Result<Properties> {
    let mut parser = Parser::new(source, Context::Property, max_depth)?;
    let mut file = Properties::default();
    while !parser.at_end() {
        if parser.eat(";") || parser.declaration(&mut file.declarations)? {
            continue;
        }
        if matches!(parser.peek(0), "F" | "G" | "X") && !parser.peek(1).starts_with(['=', '<', '>', ';']) {
            return Err(parser.error("a path formula needs an operator round it, as in `Pmax=? [ F goal ]`"));
        }
        let named = parser.kind() == TokenKind::Quoted && parser.peek(1) == ":";
        let name = if named { parser.closed_by(":", |p| Ok(p.quoted()))? } else { None };
        file.properties.push(Property { name, formula: parser.expression()? });
    }
    file.warnings = parser.warnings;
    Ok(file)
}

/// Parses one expression and nothing more.
pub fn parse_expression(source: &Arc<Source>, max_depth: usize) -> Result<Expr> {
    let mut parser = Parser::new(source, Context::Model, max_depth)?;
    let expression = parser.expression()?;
    if parser.at_end() { Ok(expression) } else { Err(parser.expected("the end of the expression")) }
}
