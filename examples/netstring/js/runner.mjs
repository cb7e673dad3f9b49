import { createInterface } from "node:readline";
import { decode, encode } from "./netstring.mjs";

for await (const line of createInterface({ input: process.stdin })) {
  const { id, input } = JSON.parse(line);
  const [, verb, text] = /^(\w+) (.*)/s.exec(input);
  try {
    console.log(JSON.stringify({ id, output: { decode, encode }[verb](text) }));
  } catch (error) {
    console.log(JSON.stringify({ id, error: error.message }));
  }
}
