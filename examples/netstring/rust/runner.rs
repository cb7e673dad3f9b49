mod netstring;

// An Err from main goes to stderr and exits 1, which is a rejection. A panic exits 101, which is a crash.
fn main() -> Result<(), &'static str> {
    let input = std::io::read_to_string(std::io::stdin()).unwrap();
    match input.split_once(' ').unwrap() {
        ("encode", text) => print!("{}", netstring::encode(text)),
        ("decode", text) => print!("{}", netstring::decode(text)?),
        (verb, _) => panic!("unknown verb {verb}"),
    }
    Ok(())
}
