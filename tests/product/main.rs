//! The product from outside: the commands, and their output in other people's tools.

mod amlcd;
mod boards;
mod calibration;
mod camera;
mod commands;
mod crosstalk;
mod hub75;
mod luminance_maps;
mod manual;
mod mla;
mod packaging;
mod photographs;
mod pmoled;
mod proofs;
mod released;
mod support;
mod uniformity;
mod video;
