//! Type checking and state exploration for PRISM programs.
