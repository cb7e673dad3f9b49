// BEGIN LOCK-STEP HEADER
// Lock-step with JavaScript: netstring.mjs
// Lock-step with Python: netstring.py
// A netstring is LENGTH:PAYLOAD, with that final comma. LENGTH counts the bytes of PAYLOAD,
// in decimal and without leading zeros. Text is encoded as UTF-8.
// decode takes exactly one netstring, and rejects anything else.
// END LOCK-STEP HEADER

pub fn encode(text: &str) -> String {
    format!("{}:{text},", text.len())
}

pub fn decode(netstring: &str) -> Result<&str, &'static str> {
    netstring
        .split_once(':')
        .and_then(|(_, rest)| rest.strip_suffix(','))
        .filter(|text| encode(text) == netstring)
        .ok_or("not a netstring")
}
