//! Tests of whole models. Expected values come from closed forms, from odds worked out by hand, or
//! from the languages' manuals.

mod allocation;
mod borders;
mod compiled;
mod cosim;
mod discrete;
mod ends;
mod events;
mod exploration;
mod fast_paths;
mod flows;
mod formulas;
mod fuzzed;
mod going_early;
mod imports;
mod layers;
mod limits;
mod nets;
mod ports;
mod properties;
mod protocols;
mod queries;
mod race;
mod random_updates;
mod saved_states;
mod spaceex;
mod spaceex_sets;
mod statistics;
mod steps;
mod support;
mod toolchain;
mod train;
mod uppaal_errors;
mod uppaal_language;
mod verification;
mod zones;
