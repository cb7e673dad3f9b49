// BEGIN LOCK-STEP HEADER
// Lock-step with Python: netstring.py
// Lock-step with Rust: netstring.rs
// A netstring is LENGTH:PAYLOAD, with that final comma. LENGTH counts the bytes of PAYLOAD,
// in decimal and without leading zeros. Text is encoded as UTF-8.
// decode takes exactly one netstring, and rejects anything else.
// END LOCK-STEP HEADER

export function encode(text) {
  // Wrong on purpose: this counts UTF-16 code units. Buffer.byteLength(text) counts bytes.
  return `${text.length}:${text},`;
}

export function decode(netstring) {
  const text = netstring.slice(netstring.indexOf(":") + 1, -1);
  if (encode(text) !== netstring) throw new Error("not a netstring");
  return text;
}
