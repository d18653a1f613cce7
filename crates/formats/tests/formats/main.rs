//! Every format, through the public API.

mod dot;
mod drn;
mod explicit;
mod export;
mod json;
mod random;
mod round_trip;
mod support;
mod tiny;
mod umb;
