//! What is said of a file that breaks its own format.

pub fn damaged(what: &str) -> String {
    format!("{what}. The file is damaged or cut short: export it again.")
}
