//! HTML, SVG and JUnit XML from finished results.
