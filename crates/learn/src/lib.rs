//! Learning MDPs from traces.
