//! End-to-end tests, through the program and the library. They are one binary, to link once.

mod cli;
mod conformance;
mod errors;
mod external;
mod fits;
mod function;
mod import;
mod input;
mod invention;
mod linkage;
mod linkage_design;
mod long_runs;
mod mechanism;
mod motion;
mod moves;
mod needle;
mod outside;
mod path;
mod report;
mod reproduce;
mod robust;
mod solvers;
mod stored;
mod support;
mod units;
mod verdicts;
