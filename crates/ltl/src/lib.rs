//! LTL formulas to automata that are correct for MDPs.
