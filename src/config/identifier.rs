//! Whether a name can stand for a module in Verilog and a prefix in C.

use crate::hdl::is_keyword;

const MAX_LENGTH: usize = 48;

/// Says why `name` cannot be used, if it cannot.
pub(crate) fn check(name: &str) -> Result<(), String> {
    let legal = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    if !name.starts_with(|first: char| first.is_ascii_alphabetic()) || !name.chars().all(legal) {
        Err("must begin with a letter and hold only the letters A to Z, digits and `_`".into())
    } else if name.len() > MAX_LENGTH {
        Err(format!("has {} characters; the most is {MAX_LENGTH}", name.len()))
    } else if name.contains("__") || name.ends_with('_') {
        // C++ reserves such names, so Verilator renames them.
        Err("must not hold `__` or end in `_`".into())
    } else if is_keyword(name) {
        Err(format!("\"{name}\" is a reserved word in Verilog; try \"{name}_core\""))
    } else {
        Ok(())
    }
}
