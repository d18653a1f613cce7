//! Parsers for PRISM programs and properties.
