# BEGIN LOCK-STEP HEADER
# Lock-step with JavaScript: netstring.mjs
# Lock-step with Rust: netstring.rs
# A netstring is LENGTH:PAYLOAD, with that final comma. LENGTH counts the bytes of PAYLOAD,
# in decimal and without leading zeros. Text is encoded as UTF-8.
# decode takes exactly one netstring, and rejects anything else.
# END LOCK-STEP HEADER


def encode(text):
    return f"{len(text.encode())}:{text},"


def decode(netstring):
    text = netstring.partition(":")[2][:-1]
    if encode(text) != netstring:
        raise ValueError("not a netstring")
    return text
